"""Whatever the file, a guess at its code page is told."""

import pytest

import hybrid
from hybrid.formats.solutions.basis import read_basis
from hybrid.formats.solutions.named import read_solution
from specs import Options
from tests.support import EXAMPLES, cli

GUESS = "line 1: is not UTF-8, so it is read as Windows-1252"
EDITS = "* sécheresse\nRHS\n water 600\n"


def save(path, text):
    path.write_bytes(text.encode("cp1252"))


@pytest.fixture
def plan(here):
    hybrid.solve(EXAMPLES / "plan.mps", run="plan.run")
    save(here / "dry.mod", EDITS)
    return here


def test_an_edit_file(plan):
    assert f"dry.mod, {GUESS}" in cli("modify", "plan.run", "dry.mod").stderr
    assert GUESS not in cli("modify", "plan.run", "dry.mod", "--set", "encoding=cp1252").stderr
    (row,) = hybrid.sweep("plan.run", ["dry.mod"], out="study", jobs=1)
    assert f"dry.mod, {GUESS}" in row["notices"][0]


@pytest.mark.parametrize(
    "source", ["recovery plan.run", f"finput {EXAMPLES / 'plan.mps'}"], ids=["saved", "cold"]
)
def test_a_specification_and_its_edits(plan, source):
    save(plan / "dry.spec", f"c année sèche\n{source}\nminimize\nmodify\nfmodify dry.mod\n")
    told = cli("run", "dry.spec").stderr
    assert told.count(f"dry.spec, {GUESS}") == told.count(f"dry.mod, {GUESS}") == 1


def test_criteria(here):
    save(here / "land.criteria", "# bénéfice\nmargin max\nnitrate min\n")
    assert f"land.criteria, {GUESS}" in hybrid.multi(EXAMPLES / "land.mps", "land.criteria").notices[0]


def test_a_basis_and_a_solution(here):
    model, notices = hybrid.Model([1], column_names=["blé"]), []
    save(here / "a.bas", "NAME blé\n LL blé\nENDATA\n")
    save(here / "a.csv", "récolte\nname,value\nblé,2\n")
    read_basis("a.bas", model, Options(), notices)
    assert read_solution("a.csv", Options(), notices).column_names == ["blé"]
    assert [notice.partition(";")[0] for notice in notices] == [f"a.bas, {GUESS}", f"a.csv, {GUESS}"]
    assert any(f"a.bas, {GUESS}" in notice for notice in hybrid.solve(model, start="a.bas").notices)
