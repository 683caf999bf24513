"""Texts that could be read in two ways are read rightly or refused."""

import pytest

import hybrid
from hybrid.formats.solutions.named import read_solution
from specs import Options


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


def solution_in(here, text):
    (here / "start.csv").write_text(text)
    return read_solution(here / "start.csv", Options())


def criteria_in(here, text):
    """A line for a second criterion is added, like the last."""
    (here / "model.mps").write_text(
        "ROWS\n N cost\n N harm\nCOLUMNS\n x cost 1 harm 2\nBOUNDS\n UP b x 3\nENDATA\n"
    )
    (here / "criteria").write_text(text + text.splitlines()[-1].replace("cost", "harm"))
    return hybrid.multi(here / "model.mps", here / "criteria").criteria


def test_a_column_that_is_not_read_does_not_set_the_decimal_mark(here):
    assert solution_in(here, "name;value;version\nx;1,250;3.5\n").values.tolist() == [1.25]


def test_an_unclosed_quotation_mark_swallows_no_rows(here):
    with pytest.raises(hybrid.InputError, match="line 2: a quotation mark"):
        solution_in(here, 'name,value,note\nx,1,"a\ny,2,b\n')


@pytest.mark.parametrize(
    "text",
    [
        "name,sense,asp,res\ncost,min,1,2\n",
        "name,sense\ncost,min,1,2\n",
        "name,sense,aspirations,reservations\ncost,min,1,2 # a note\n",
    ],
)
def test_no_level_of_a_criterion_is_lost(here, text):
    criterion, _ = criteria_in(here, text)
    assert (criterion.aspiration, criterion.reservation) == (1, 2)


def test_another_word_for_a_level_is_refused(here):
    with pytest.raises(hybrid.InputError, match="did you mean aspiration"):
        criteria_in(here, "name,sense,target,reservation\ncost,min,1,2\n")
