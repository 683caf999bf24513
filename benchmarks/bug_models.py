"""Sound models in families, to plant bugs in, and the styles in which tools name rows and columns."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import scipy.sparse as sp

import hybrid

# From a family's name, its indices, the line's position, and "r" or "c".
STYLES = {
    "brackets": lambda stem, words, at, side: f"{stem}[{','.join(words)}]",
    "parentheses": lambda stem, words, at, side: f"{stem}({','.join(words)})",
    "underscores": lambda stem, words, at, side: "_".join([stem, *words]),
    "pyomo": lambda stem, words, at, side: (
        f"{'c_e_' * (side == 'r')}{stem}({'_'.join(words)}){'_' * (side == 'r')}"
    ),
    "pulp": lambda stem, words, at, side: f"{stem}_({',_'.join(map(repr, words))})",
    "linopy": lambda stem, words, at, side: f"{stem}({','.join(words)})#{at}",
    "jump-lp": lambda stem, words, at, side: f"{stem}_{','.join(words)}_",
    "serial": lambda stem, words, at, side: f"{stem}#{at}",
    "none": lambda stem, words, at, side: f"{side}{at}",
}


def renamed(model, style):
    """Of a model named as `a[b,c]`."""

    def names(given, side):
        parts = (re.split(r"[\[,]", name.removesuffix("]")) for name in given)
        return [STYLES[style](stem, words, at, side) for at, (stem, *words) in enumerate(parts)]

    if style == "brackets":
        return model
    return replace(model, row_names=names(model.row_names, "r"), column_names=names(model.column_names, "c"))


class Builder:
    """Rows and columns are keyed by tuples of a family's name and its indices."""

    def __init__(self):
        self.columns, self.rows = {}, {}

    def column(self, *key, cost=0.0, lower=0.0, upper=np.inf):
        self.columns[key] = cost, lower, upper

    def row(self, *key, terms, lower=-np.inf, upper=np.inf):
        """A term whose column does not exist, as before the first period, is left out."""
        self.rows[key] = (
            {column: value for column, value in terms.items() if column in self.columns},
            lower,
            upper,
        )

    def model(self):
        places = {key: at for at, key in enumerate(self.columns)}
        terms, row_lower, row_upper = zip(*self.rows.values(), strict=True)
        entries = [(value, row, places[key]) for row, line in enumerate(terms) for key, value in line.items()]
        values, rows, columns = zip(*entries, strict=True)
        costs, lower, upper = zip(*self.columns.values(), strict=True)
        row_names, column_names = (
            [f"{stem}[{','.join(map(str, words))}]" for stem, *words in keys]
            for keys in (self.rows, self.columns)
        )
        matrix = sp.coo_array((values, (rows, columns)), (len(terms), len(costs)))
        return hybrid.Model(
            costs, matrix, row_lower, row_upper, lower, upper, row_names=row_names, column_names=column_names
        )


def farms(seed=0):
    """Crops are grown, stored and sold. There is an opening stock, and the final one has a value."""
    random, made = np.random.default_rng(seed), Builder()
    sites, crops = ["Aue", "Berg", "Dorf", "Feld", "Hain"], ["wheat", "rye", "oats", "beet", "peas", "flax"]
    years = range(2031, 2046)
    harvest, price = ({crop: random.uniform(*span) for crop in crops} for span in ((2, 9), (120, 400)))
    water = {key: random.uniform(0.8, 3) for key in product(sites, crops)}
    cells = list(product(sites, crops, years))
    for cell in cells:
        made.column("grow", *cell, cost=random.uniform(300, 500), upper=random.uniform(40, 90))
    for cell in cells:
        made.column("sell", *cell, cost=-price[cell[1]] * 0.97 ** (cell[2] - years[0]))
    for cell in cells:
        made.column("store", *cell, cost=-price[cell[1]] / 2 if cell[2] == years[-1] else 4.0, upper=500)
    for site, crop, year in cells:
        flows = {"grow": harvest[crop] * random.uniform(0.8, 1.2), "sell": -1, "store": -1}
        terms = {(name, site, crop, year): value for name, value in flows.items()}
        net = random.uniform(8, 12) - (year == years[0]) * random.choice([0, 200])
        terms["store", site, crop, year - 1] = 0.95
        made.row("crop_balance", site, crop, year, terms=terms, lower=net, upper=net)
    for site, year in product(sites, years):
        made.row("max_land", site, year, terms={("grow", site, crop, year): 1 for crop in crops}, upper=200)
    for site, year in product(sites, years):
        terms = {("grow", site, crop, year): water[site, crop] for crop in crops}
        made.row("max_water", site, year, terms=terms, upper=random.uniform(300, 450))
    for crop, year in product(crops, years):
        terms = {("sell", site, crop, year): 1 for site in sites}
        made.row("contract", crop, year, terms=terms, lower=harvest[crop] * random.uniform(20, 30))
    return made.model()


def power(seed=0):
    """Dispatch on an irregular network. Plants differ a hundredfold in size, and sunshine by far more."""
    random, made = np.random.default_rng(seed), Builder()
    buses, hours = [f"b{at}" for at in range(10)], range(1, 49)
    plants = {
        f"g{at}": (random.choice(buses), 10 ** random.uniform(1, 3), 10 ** random.uniform(0.5, 2.3))
        for at in range(14)
    }
    lines = [(buses[at], buses[random.integers(at)]) for at in range(1, len(buses))]
    for (plant, (_, size, cost)), hour in product(plants.items(), hours):
        made.column("output", plant, hour, cost=cost, upper=size)
    for line, hour in product(lines, hours):
        made.column("flow", *line, hour, lower=-400, upper=400)
    for bus, hour in product(buses, hours):
        made.column("shed", bus, hour, cost=3000)
    for bus in buses:
        made.column("solar", bus, cost=random.uniform(200, 260))
    for bus in buses:
        peak = 10 ** random.uniform(1, 2.7)
        for hour in hours:
            terms = {("output", plant, hour): 1 for plant, (at, _, _) in plants.items() if at == bus}
            terms |= {("flow", *line, hour): 0.98 if line[1] == bus else -1 for line in lines if bus in line}
            sun = max(0, np.sin((hour - 6.1) * np.pi / 12)) * random.uniform(0.1, 1)
            terms |= {("shed", bus, hour): 1, ("solar", bus): sun}
            load = peak * (0.75 + 0.2 * np.sin(hour * np.pi / 12)) * random.uniform(0.95, 1.05)
            made.row("balance", bus, hour, terms=terms, lower=load)
    for (plant, (_, size, _)), hour in product(plants.items(), hours):
        terms = {("output", plant, hour): 1, ("output", plant, hour - 1): -1}
        made.row("ramp", plant, hour, terms=terms, upper=size * (1 if hour == 1 else 0.15))
    return made.model()


GENERATORS = {"farms": farms, "power": power}
