"""Lists of members, rows stated over a family, and copies, against models that are built with them."""

import re
from itertools import product
from math import inf

import numpy as np
import pytest

import hybrid
from hybrid.edits import AddColumn, AddRow, Copy, Literal
from hybrid.model.editing import edited, joined
from specs.texts.globs import matcher
from tests.modify.support import content
from tests.support import cli_json

PLANTS, MONTHS = ("north", "south"), range(1, 13)
PRICES = {"flour": 3, "oil": 5, "palm_oil": 7, "malt": 5, "rye": 5}


def chain(goods=("flour", "oil", "palm_oil"), name="{}[{}]".format, comma=","):
    """Plants make goods within a capacity, for a demand in each month."""
    rows = {name("cap", f"{plant}{comma}{month}"): (-inf, 90) for plant, month in product(PLANTS, MONTHS)}
    columns = {}
    for good, month in product(goods, MONTHS):
        rows[need := name("need", f"{good}{comma}{month}")] = PRICES[good] + month, 40
        for plant in PLANTS:
            entries = {need: 1, name("cap", f"{plant}{comma}{month}"): PRICES[good] / 10}
            columns[name("make", comma.join([plant, good, str(month)]))] = PRICES[good], entries
    costs = [cost for cost, _ in columns.values()]
    matrix = [[entries.get(row, 0) for _, entries in columns.values()] for row in rows]
    sides = zip(*rows.values(), strict=True)
    return hybrid.Model(
        costs,
        matrix,
        *sides,
        upper=np.multiply(costs, 9),
        Q=np.diag(costs),
        row_names=rows,
        column_names=columns,
    )


MODEL = chain()


def row_of(model, row):
    return {column: value for (held, column), value in content(model)["A"].items() if held == row}


def test_a_range_matches_the_numbers_in_it():
    random = np.random.default_rng(0)
    for low, high in random.integers(0, 10 ** random.integers(1, 4, (40, 1)) + 20, (40, 2)).tolist():
        matches = matcher([f"*{{{low}..{high}}}*"])
        found = [number for number in range(1100) if matches(f"t{number:02}_")]
        assert found == list(range(min(low, high), max(low, high) + 1))


@pytest.mark.parametrize(
    ("glob", "names"),
    [
        ("x{1,3}", "x1 x3 x{1,3}"),
        ("x{1, 10..12}", "x1 x11"),
        ("*{3,1}", "x1 x3"),
        ("y20{01..05}", "y2005"),
        ("y{2000..2010..10}", "y2010"),
        ("{a..c}[*]", "a[p,q] b[p]"),
        ("{a[p,q],b*}", "a[p,q] b[p]"),
    ],
)
def test_lists(glob, names):
    every = ["x1", "x3", "x01", "x11", "x13", "x{1,3}", "y2005", "y205", "y2010", "a[p,q]", "b[p]", "d[p]"]
    assert list(filter(matcher([glob]), every)) == names.split()


def test_cards_choose_members():
    model = edited(MODEL, "RHS\n need[{flour, oil},{7..12}] 1").model
    chosen = [name for name, rhs in zip(model.row_names, model.details.rhs, strict=True) if rhs == 1]
    assert chosen == [f"need[{good},{month}]" for good in ("flour", "oil") for month in range(7, 13)]


def test_names_that_hold_braces_are_taken_as_they_stand():
    model = hybrid.Model([1, 1, 1], column_names=["x{1,2}", "x{1,3}", "x1"])
    assert edited(model, "BOUNDS\n UP x{1,2} 4\n LO x{1,*} 2").model.lower.tolist() == [2, 2, 0]
    with pytest.raises(hybrid.InputError, match="could be a list"):
        edited(model, "ADD\n COLUMN x{1,4}")
    for edits in 'ADD\n COLUMN "x{2,2}"', AddColumn(Literal("x{2,2}")), "COPY\n x{1,*} x{2,*}":
        assert edited(model, edits).model.column_names[3] == "x{2,2}"


def test_a_product_or_a_question_is_a_plain_name():
    assert edited(MODEL, AddRow(["2*x", "enough?"])).model.row_names[-2:] == ["2*x", "enough?"]


def test_tables_ladders_and_selections_take_lists(here):
    hybrid.solve(hybrid.Model([1, 2, 4], np.eye(3), [1, 1, 1]), run="base.run")
    (here / "cases.csv").write_text('scenario,"RHS r{0,2}"\nmore,*2\n')
    arguments = "--vary", "COST x{1..2}=10,20", "--select", "x{0,1}", "--jobs", 1
    rows = cli_json("sweep", "base.run", "cases.csv", "--out", "study", *arguments)["scenarios"]
    assert [row["objective"] for row in rows] == pytest.approx([32, 62])
    assert rows[0]["values"] == pytest.approx({"x0": 2, "x1": 1})


@pytest.mark.parametrize(
    "edits",
    [
        "ADD\n ROW most L 500 make[north,*] 1",
        "ADD ROW most <= 500 make[north,*]",
        "ADD\n L most 500 make[north,flour,*] make[north,*oil,*] 1",
        "ADD\n ROW most L\nCOLUMNS\n make[north,*,*] most 1\nRHS\n most 500",
        AddRow("most", upper=500, coefficients={"make[north,*]": 1}),
    ],
)
def test_one_row_over_a_family(edits):
    model = edited(MODEL, edits).model
    assert row_of(model, "most") == {name: 1 for name in MODEL.column_names if "north" in name}
    assert (model.row_lower[-1], model.row_upper[-1]) == (-inf, 500)


def test_a_row_that_is_still_empty_takes_a_family_later():
    model = edited(edited(MODEL, "ADD\n ROW most L").model, "COLUMNS\n make[*,oil,1] most 2").model
    assert row_of(model, "most") == {"make[north,oil,1]": 2, "make[south,oil,1]": 2}


def test_the_same_list_pairs_rows_with_columns():
    cards = "ADD\n ROW out[{1..12},{north,south}] G 9 make[{north,south},*,{1..12}] 2\n"
    model = edited(MODEL, cards + " COLUMN buy[{1..12}] objective 8 need[*oil,{1..12}] 1").model
    assert model.A.nnz == MODEL.A.nnz + 72 + 24 and model.row_lower[-24:].tolist() == [9] * 24
    assert row_of(model, "out[11,south]") == {
        f"make[south,{good},11]": 2 for good in ("flour", "oil", "palm_oil")
    }
    assert row_of(model, "need[oil,2]")["buy[2]"] == 1 and model.c[-12:].tolist() == [8] * 12


@pytest.mark.parametrize(
    "edits",
    [
        "COPY\n oil malt",
        "COPY need[oil,*] need[malt,*]\n *,oil,* TO *,malt,*",
        "ADD\n COLUMN make[*,malt,*] LIKE make[*,oil,*]\n ROW need[malt,*] LIKE need[oil,*]",
        "COPY\n ROW oil malt\n COLUMN make[{north,south},oil,*] make[{north,south},malt,*]",
        Copy("oil", "malt"),
    ],
)
def test_a_copy_is_the_model_with_one_more_product(edits):
    assert content(edited(MODEL, edits).model) == content(chain(("flour", "oil", "palm_oil", "malt")))


@pytest.mark.parametrize(
    ("name", "comma"), [("{}_{}".format, "_"), ("{}({})".format, "_"), ("{}({})".format, ",")]
)
def test_copies_under_other_ways_of_naming(name, comma):
    model = edited(chain(("flour", "oil"), name, comma), "COPY\n oil {malt,rye}").model
    assert content(model) == content(chain(("flour", "oil", "malt", "rye"), name, comma))


def test_a_copy_enters_the_row_that_the_model_has_for_it():
    wanted = chain(("oil", "malt"))
    model = edited(wanted, "DELETE\n COLUMN *malt*").model
    assert content(edited(model, "COPY\n make[*,oil,*] make[*,malt,*]").model) == content(wanted)


def test_a_copy_may_share_a_row_on_purpose_and_another_file_may_change_it():
    cards = "COPY\n make[*,oil,*] make[*,malt,*]\nCOLUMNS\n *malt* need* *1"
    model = edited(MODEL, joined(MODEL, [("a", cards), ("b", "COLUMNS\n *malt* objective 1")])).model
    assert len(row_of(model, "need[oil,1]")) == 4 and model.c[-1] == 1


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ("RHS\n need[{flour,oyl},*] 1", "no row matches 'oyl'"),
        ("RHS\n need[*,{7-12}] 1", "a range as {7..12}"),
        ("RHS\n " + "{,a}" * 30 + " 1", "8 lists"),
        ("ADD\n COLUMN make[*,malt,*]", "a wildcard cannot say"),
        ("ADD\n COLUMN x{1..9999999999}", "over 1,000,000"),
        ("ADD\n ROW out[{1..12}] L 5 make[north,*] 1", "the same list in both"),
        ("ADD\n ROW out L 5,5 make[north,*]", "decimal point"),
        ("COPY\n make[*,oil,*] make[*,malt,*]", "still named for 'oil'"),
        ("COPY\n make[*,oil,*] make[west,malt,*]", "has a * that"),
        ("COPY\n make[*,oil,1] more", "several copies"),
        ("COPY\n oil flour", "already a row"),
        ("COPY\n oyl malt", "has that word"),
        ("SOS\n S1 s\n make[north,oil,1] 1\nCOPY\n oil malt", "ordered set"),
        ("SOS\n S1 s", "no columns"),
    ],
)
def test_refusals(cards, words):
    with pytest.raises(hybrid.InputError, match=r"line \d: .*" + re.escape(words)):
        edited(MODEL, cards)


def test_integer_bounds():
    model = edited(hybrid.Model([1] * 4), "BOUNDS\n BV x0\n UI set x1 7\n LI x2 2\nCONTINUOUS\n x2").model
    assert (model.lower.tolist(), model.upper.tolist()) == ([0, 0, 2, 0], [1, 7, inf, inf])
    assert model.integer.tolist() == [True, True, False, False]


def test_a_copied_period_warns_of_its_lag():
    names = {"row_names": ["balance[1]", "balance[2]"], "column_names": ["stock[1]", "stock[2]"]}
    model = hybrid.Model([1, 1], [[1, 0], [-1, 1]], 0, 0, **names)
    assert "puts 'stock[1]' in 'balance[3]'" in edited(model, "COPY\n 2 3").warnings[-1]
    assert not any("lag" in warning for warning in edited(MODEL, "COPY\n 12 13").warnings)


def test_new_rows_that_find_no_partner_are_named():
    warnings = edited(MODEL, "ADD\n ROW least[{1..14}] G 5 make[north,*,{1..14}] 1").warnings
    assert "no entry to 2 of the new rows, such as 'least[13]'" in warnings[-1]
