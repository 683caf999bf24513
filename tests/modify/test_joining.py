"""Several edit files as one script."""

import numpy as np
import pytest

import hybrid
from hybrid.model.editing import edited, joined
from modify import opening_comment, parse

MODEL = hybrid.Model(np.full(200, 10), np.ones((2, 200)), [50, 20], row_names=["need_a", "need_b"])
EVERY_COST = "COLUMNS\n" + "".join(f" x{k} objective 3\n" for k in range(200))


def made(*texts):
    return edited(MODEL, joined(MODEL, list(zip(("a.mod", "b.mod", "c.mod"), texts, strict=False)))).model


def test_a_later_file_uses_what_an_earlier_one_adds():
    texts = "NAME a\nADD\n COLUMN #new\nENDATA\n", "NAME b\nCOLUMNS\n #new need_a 2 # imports\n"
    model = made(*texts)
    assert (model.A[0, 200], model.name) == (2, "b")
    files = [("a", "RHS\n need_a 5"), ("b", "# more\nRHS\n need_b +1%")]
    assert joined(MODEL, files).digest() == parse("RHS\n need_a 5\n need_b +1%").digest()


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("RHS\n need_a 55", "RHS\n need_a 5.5e1 need_b 1"),
        ("RHS\n need_a 1\n need_a +=54", "RHS\n need_* 55"),
        ("RHS\n need_a +10%", "RHS\n need_b +10%"),
        ("BOUNDS\n UP x1 4\nRHS\n need_a 55", "BOUNDS\n LO x1 3"),
    ],
)
def test_files_that_agree(first, second):
    assert made(first, second).row_lower[0] == 55


@pytest.mark.parametrize(
    ("first", "second", "places"),
    [
        ("RHS\n need_a 55", "\nRHS\n need_a 56", (3, 2)),
        ("RHS\n need_a 55", "RHS\n need_* +10%", (2, 2)),
        ("RHS\n need_* +10%", "RHS\n need_* +10%", (2, 2)),
        ("BOUNDS\n FX x1 4", "BOUNDS\n PL x1", (2, 2)),
        ("QUADOBJ\n x1 x2 4", "QUADOBJ\n x2 x1 3", (2, 2)),
        ("OBJSENSE MAX", "OBJSENSE MIN", (1, 1)),
        (EVERY_COST, "COLUMNS\n x150 objective 4", (2, 152)),
        ("COLUMNS\n x* objective 4", "COLUMNS\n x* objective *2", (2, 2)),
    ],
)
def test_files_that_disagree_are_refused_with_both_places(first, second, places):
    with pytest.raises(hybrid.InputError) as caught:
        made(first, "ENDATA", second)
    (message,) = caught.value.messages
    assert message.startswith(f"c.mod, line {places[0]}: ") and f"a.mod, line {places[1]} " in message


def test_a_fault_is_laid_at_its_own_file():
    with pytest.raises(hybrid.InputError) as caught:
        made("RHS\n need_a x", "", "RHS\n\n nosuch 1")
    assert [text.split(":")[0] for text in caught.value.messages] == [
        "a.mod, line 2",
        "b.mod",
        "c.mod, line 3",
    ]


@pytest.mark.parametrize(
    ("text", "comment"),
    [
        ("\ufeff\r\n# A levy\r\n#   on gas\r\n\r\n# RHS\r\nRHS", "A levy on gas"),
        ("*******\n* Dry *\n*-----*\n* more\n", "Dry"),
        ("c dry year\nCOLUMNS", "dry year"),
        ("COLUMNS\n# later", ""),
    ],
)
def test_the_opening_comment(text, comment):
    assert opening_comment(text) == comment
