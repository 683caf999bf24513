"""What a script says of itself: its digest, and whether it is relative."""

import numpy as np
import pytest

from hybrid.edits import AddRow, Bounds, Coefficient, Cost, DeleteColumn, Objective, Rhs
from modify import Script, parse

CARDS = "RHS\n water 40\n need +10%\nBOUNDS\n UP gas 5\n"


def test_the_digest_ignores_how_cards_are_written():
    other = "# dry\r\nrhs\r\n\r\n   set water  4e1 # low\r\n"
    other += "NOPRINT\r\nRHS\r\n need +10.0%\r\nBOUNDS\r\n up gas 5.\r\n"
    objects = [Rhs("water", 40), Rhs(["need"], "+10%"), Bounds("gas", upper=np.array([5]))]
    assert parse(CARDS, "a").digest() == parse(other, "b").digest() == Script.of(objects).digest()


def test_other_edits_have_another_digest():
    slips = ("40", "41"), ("+10%", "-10%"), ("+10%", "10"), ("UP", "LO"), ("RHS", "RANGES"), ("gas", "ga")
    texts = [CARDS, CARDS + " UP oil x\n", "BOUNDS\n UP gas 5\nRHS\n water 40\n need +10%\n"]
    texts += [CARDS.replace(*slip) for slip in slips]
    assert len({parse(text).digest() for text in texts}) == len(texts)


def test_arrays_lists_and_single_edits_have_one_digest():
    ways = (
        [Cost(np.arange(3), np.array([1.0, 1.0, 1.0]))],
        [Cost(range(3), 1)],
        [Cost(0, 1.0), Cost([], []), Cost([1, 2], [1, 1.0])],
    )
    assert len({Script.of(way).digest() for way in ways}) == 1
    assert Script.of(Cost("0", 1)).digest() != Script.of(Cost(0, 1)).digest()
    rows = ({"x": 1, "y": 2}, {"y": 2.0, "x": np.float64(1)}, {"x": 2, "y": 1})
    first, same, other = (Script.of(AddRow("r", coefficients=row)).digest() for row in rows)
    assert first == same != other


@pytest.mark.parametrize(
    ("edits", "is_relative"),
    [
        (parse(CARDS), True),
        (parse("BOUNDS\n FX gas *2\n"), True),
        (parse("COLUMNS\n *gas cost 5\nRHS\n 100% -3\nDELETE\n ROW need\n"), False),
        (Coefficient("need", ["gas", "oil"], np.array([1, "*2"], object)), True),
        (parse("RHS\n need -= 5\n"), True),
        (Objective(offset="+5%"), True),
        ([Cost(np.arange(5), np.ones(5)), Objective(sense="max")], False),
        (DeleteColumn(0), True),
    ],
)
def test_what_is_relative(edits, is_relative):
    assert Script.of(edits).is_relative() == is_relative
