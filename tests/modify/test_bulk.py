"""Edits made on arrays are those made one by one, to the bit."""

import numpy as np
import pytest

import hybrid
from hybrid.base.trees import to_tree
from hybrid.edits import AddColumn, AddRow, Bounds, Coefficient, Cost, DeleteColumn, DeleteRow, Rhs
from hybrid.model.editing import edited
from hybrid.session.reversal import Reversal
from modify import bulk, cards
from tests.support import is_equal, is_same_model

SIZE = 8
ROWS, COLUMNS = ([f"{letter}{'ab'[k % 2]}{k}" for k in range(SIZE)] for letter in "rc")


def model_of(random):
    def some(*values):
        return random.choice(values, SIZE)

    lower = some(-np.inf, 1.0, 2.0)
    return hybrid.Model(
        some(0.0, *range(1, 20)),
        random.choice([0.0, 1.0, 2.5, 3.0, 7.0], (SIZE, SIZE)),
        lower,
        np.where(
            lower < 0, some(*[4.0] * 9, np.inf), some(np.inf, np.inf, 2.0) if random.random() < 0.3 else lower
        ),
        lower=some(0.0, -1.0, 1.0),
        upper=some(np.inf, 3.0, 4.0, 5.0),
        row_names=ROWS,
        column_names=COLUMNS,
    )


def edit_of(random):
    def pick(*choices):
        return choices[random.integers(len(choices))]

    def keys(names):
        places = random.choice(SIZE, 3, replace=random.random() < 0.1).tolist()
        named = [names[k] for k in places]
        return pick(places, named, named, named[0][:2] + "*", "*", pick(named[0], [*named[:2], "absent"]))

    usual = 2.5, 0, -3.0, "+10%", "*0.3", "*0", [1.0, 2, 0.0], ["-5%", "*2", "+=1"], "-=0.5"
    value = pick(*usual, *usual, pick(np.inf, 1e25, "*1e29", "5%", True, np.nan, [1.0, "*2", None]))
    return pick(
        Cost(keys(COLUMNS), value),
        Coefficient("objective", keys(COLUMNS), value),
        Coefficient(keys(ROWS), keys(COLUMNS), value),
        Bounds(keys(COLUMNS), *pick((value, None), (None, value), (value, value))),
        Rhs(keys(ROWS), value),
        pick(AddColumn("cab", 1.0), DeleteRow("rb1"), Rhs("r*", value)),
        pick(AddColumn(["cab", "cac"]), AddRow(["rab", "rac"], [0.0, -np.inf], [0.0, 0.0])),
        pick(
            DeleteRow(keys(ROWS)),
            DeleteColumn(keys(COLUMNS)),
            Coefficient(["rab", "rb1"], ["ca0", "cab"], value),
        ),
    )


def outcome(model, edits):
    try:
        change = edited(model, edits)
    except hybrid.InputError as error:
        return error.messages
    assert is_same_model(Reversal.of(model, change).applied(change.model), model)
    return [to_tree(change.model), list(map(repr, change.changes)), sorted(change.warnings)]


@pytest.mark.parametrize("seed", range(4))
def test_at_once_is_as_one_by_one(seed, monkeypatch):
    random, applied, made = np.random.default_rng(seed), bulk.applied, []
    monkeypatch.setattr(bulk, "applied", lambda *given: made.append(applied(*given)) or made[-1])
    for _ in range(120):
        model, edits = model_of(random), [edit_of(random) for _ in range(random.integers(1, 4))]
        monkeypatch.setattr(bulk, "FEWEST", 10**9)
        expected = outcome(model, edits)
        monkeypatch.setattr(bulk, "FEWEST", 1)
        assert is_equal(outcome(model, edits), expected), edits
    assert sum(made) > 30


def test_a_run_of_cards_is_read_as_each_card_is(monkeypatch):
    random = np.random.default_rng(0)
    headings = (
        "RHS",
        "COLUMNS",
        "BOUNDS",
        "RANGES",
        "NOPRINT",
        "PRINT",
        "ENDATA",
        "RHSS",
        "* note",
        "",
        " ",
        "NAME",
    )
    bodies = " r {}", "\tx r  {} ", " UP x {}", " LO x {}", " FX x {}", ' "r s" {}', " r {} # note", " r* {}"
    values = *["1.5", "+5%", "*2", "1d2", "inf", "+=2", "+3"] * 5, "5%", "1_0", "nan"
    for _ in range(300):
        lines = []
        for _ in range(4):
            body = random.choice(bodies[: random.choice([4, 8])])
            lines += [
                random.choice(headings[: random.choice([3, 12])]),
                *map(body.format, random.choice(values, 3)),
            ]
        scripts = []
        for length in 1, 10**9:
            monkeypatch.setattr(cards, "LONG_RUN", length)
            scripts.append(cards.parse("\n".join(lines)))
        assert scripts[0] == scripts[1], lines
