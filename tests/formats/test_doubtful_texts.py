"""Texts that could be read in two ways are read rightly or refused."""

import pytest

import hybrid
from hybrid.analysis.criteria.reading import _parsed
from hybrid.formats.solutions.named import _solution_in


def read_lp(here, objective, *rows):
    (here / "model.lp").write_text("\n".join(["Minimize", objective, "Subject To", *rows, "End", ""]))
    return hybrid.read(here / "model.lp")


@pytest.mark.parametrize(
    ("lines", "columns"),
    [
        (("3x+2y + z", "x+y + z <= 4", "x+3y <= 6"), "x y z"),
        (("3x+2y + z", "x+y + z >= 4", "x+y - z <= 9", "3x+2y - z >= 1"), "x y z"),
        (("3x-2y + 2 z", "x-y + z >= 4", "x-3y <= 9"), "x y z"),
        (("2x + 3y + 1.5 z", "2x + 3y + z >= 1", "4x + 2y >= 1", "4x + 2y + z <= 9"), "x y z"),
        (("5 bat-2h + 8 bat-4h + 9 gas", "bat-2h + bat-4h + gas >= 1"), "bat-2h bat-4h gas"),
    ],
)
def test_sums_and_names_in_an_lp_file(here, lines, columns):
    assert list(read_lp(here, *lines).column_names) == columns.split()


@pytest.mark.parametrize(
    "terms", ["2 x + 3 x-1 + 4 x-2", "2030cap + 2040cap + 3 gen-a", "10kV + 20kV + 3 gas"]
)
def test_a_family_that_could_be_either_is_refused(here, terms):
    with pytest.raises(hybrid.InputError, match="could be one name"):
        read_lp(here, terms, f"{terms} >= 1")


def test_a_column_that_is_not_read_does_not_set_the_decimal_mark():
    assert _solution_in("name;value;version\nx;1,250;3.5\n", "start").values.tolist() == [1.25]


def test_an_unclosed_quotation_mark_swallows_no_rows():
    with pytest.raises(ValueError, match="line 2: a quotation mark"):
        _solution_in('name,value,note\nx,1,"a\ny,2,b\n', "start")


@pytest.mark.parametrize(
    "text",
    [
        "name,sense,asp,res\ncost,min,1,2\n",
        "name,sense\ncost,min,1,2\n",
        "name,sense,aspirations,reservations\ncost,min,1,2 # a note\n",
    ],
)
def test_no_level_of_a_criterion_is_lost(text):
    [(_, criterion)] = _parsed(text, "criteria", [], 9)
    assert (criterion.aspiration, criterion.reservation) == (1, 2)


def test_another_word_for_a_level_is_refused():
    faults = []
    _parsed("name,sense,target,reservation\ncost,min,1,2\n", "criteria", faults, 9)
    assert "did you mean aspiration" in faults[0]
