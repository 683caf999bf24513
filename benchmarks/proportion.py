"""Whether cost goes with the input: ten times the cards, headings and names may cost 15 times as much.

python -m benchmarks.proportion [CARDS]

Each case is timed in processor seconds with CARDS globs or headings (1,000 unless given), and then with ten
times as many on a model ten times as large. The exit code is 1 if a ratio is over the mark.
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

import hybrid
from hybrid.model.editing import edited
from hybrid.service.sweeps.scenarios import scenarios_of
from specs import Options

MARK = 15
TOWNS = 20
GLOBS = {
    "globs by their beginning": "RHS\n demand_h{0}_* +10%",
    "globs by their end": "BOUNDS\n UP *,h{0}] *0.9",
    "globs by their middle": "RHS\n *_h{0}_* +=1",
    "globs of costs": "COLUMNS\n gas[*,h{0}] objective +=1",
    "globs of coefficients": "COLUMNS\n gas[*,h{0}] demand_* *1.1",
    "every entry of a row": "COLUMNS\n * demand_h{0}_t3 *1.1",
    "globs in a dense row": "COLUMNS\n gas[*,h{0}] emitted *1.1",
    "globs that delete": "DELETE\n COLUMN gas[*,h{0}]",
}
HEADINGS = {
    "a heading an hour": "RHS demand_h{0}_t3",
    "a coefficient an hour": "COEF emitted gas[t3,h{0}]",
    "a glob heading an hour": "COST gas[*,h{0}]",
    "misspelt names, refused": "RHS demnad_h{0}_t3",
    "misspelt keywords, refused": "RSH demand_h{0}_t3",
}


def model_of(hours):
    places = [(hour, town) for hour in range(hours) for town in range(TOWNS)]
    ones = np.ones(len(places))
    return hybrid.Model(
        ones,
        sparse.vstack([sparse.diags_array(ones), [ones]]),
        np.append(ones, 0),
        upper=2 * ones,
        row_names=[*(f"demand_h{hour}_t{town}" for hour, town in places), "emitted"],
        column_names=[f"gas[t{town},h{hour}]" for hour, town in places],
    )


def glob_work(card, model, hours, folder):
    return partial(edited, model, "\n".join(map(card.format, range(hours))))


def table_work(heading, model, hours, folder):
    path = Path(folder, "table.csv")
    rows = [["scenario", *map(heading.format, range(hours))], ["a", *["+5%"] * hours], ["b", *["2"] * hours]]
    path.write_text("\n".join(map(";".join, rows)))
    return partial(scenarios_of, path, (), None, model, Options(), [])


def seconds(work, is_refused):
    """The least of three tries."""
    spent = []
    for _ in range(3):
        began, was_refused = time.process_time(), False
        try:
            work()
        except hybrid.InputError:
            was_refused = True
        spent.append(time.process_time() - began)
        if was_refused != is_refused:
            sys.exit("a case was wrongly " + ("refused" if was_refused else "accepted"))
    return min(spent)


def main():
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    models = {hours: model_of(hours) for hours in (count, 10 * count)}
    cases = {name: partial(glob_work, card) for name, card in GLOBS.items()}
    cases |= {name: partial(table_work, heading) for name, heading in HEADINGS.items()}
    print(f"{'':<28}{count:>9,}{10 * count:>9,}    ratio")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name, case in cases.items():
            small, large = (
                seconds(case(model, hours, folder), "refused" in name) for hours, model in models.items()
            )
            worst = max(worst, large / small)
            print(f"{name:<28}{small:>9.3f}{large:>9.3f}{large / small:>9.1f}", flush=True)
    sys.exit(worst > MARK)


if __name__ == "__main__":
    main()
