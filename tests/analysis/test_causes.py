"""An explanation leads to the cause: the edits since the last optimum, the largest moves, the families."""

import json
from dataclasses import asdict

import pytest

import hybrid
from benchmarks.bug_models import farms
from tests.support import cli, cli_json

CULPRIT = "contract[rye,2040]"


@pytest.fixture
def run(here):
    assert hybrid.solve(farms(), run="farms.run").status == "optimal"
    return hybrid.Run("farms.run")


def test_it_leads_with_the_edits_since_the_last_optimum(run):
    run.modify("RHS\n max_land[Aue,2031] 210")
    run.modify(f"RHS\n max_land[Aue,2045] 199\n {CULPRIT} *10\n {CULPRIT} *1000\n max_land[Berg,2045] 1000")
    result = run.modify("RHS\n max_land[Berg,2045] 200")
    told, old = hybrid.explain(result), farms().row_lower[farms().row_names.index(CULPRIT)]
    assert told.last_optimum == 1
    assert [(edit.names, edit.involved) for edit in told.edited] == [
        ([CULPRIT], True),
        (["max_land[Aue,2045]"], False),
    ]
    assert (told.edited[0].old, told.edited[0].new) == pytest.approx((old, 1e4 * old))
    lines = cli("explain", "farms.run").stdout.splitlines()
    assert lines[0] == "edited since the last optimum, at revision 1" and CULPRIT in lines[1]
    assert CULPRIT in lines[lines.index("rows") + 1]
    assert cli_json("explain", "farms.run")["edited"][0]["names"] == [CULPRIT]
    assert hybrid.explain("farms.run", revision=1).edited == ()


def test_moves_are_sorted_by_size_and_counted_by_family(run):
    result = run.modify("RHS\n contract[rye,20* +=50000\n contract[rye,2044] +=1000000")
    told = hybrid.explain(result.model)
    sizes = [abs(move.new_value - move.value) for move in told.relaxation]
    assert len(sizes) > 20 and sizes == sorted(sizes, reverse=True) and told.edited == ()
    assert sum(share.moves for share in told.families) == len(sizes)
    assert sum(share.moved_by for share in told.families) == pytest.approx(sum(sizes))
    assert sum(share.in_conflict for share in told.families) == len(told.conflict)
    assert told.families[0].moved_by == max(share.moved_by for share in told.families)
    text = cli("explain", "farms.run").stdout
    assert (
        "by family" in text
        and told.relaxation[0].name in text.partition("restores feasibility")[2].splitlines()[1]
    )
    assert run.modify(told.edits).status == "optimal"


def test_an_edit_that_makes_the_model_unbounded(run):
    result = run.modify(
        "COLUMNS\n grow[Aue,rye,2033] objective 1\n sell[Aue,rye,2040] crop_balance[Aue,rye,2040] 0"
    )
    edited = hybrid.explain(result).edited
    assert result.status == "unbounded"
    assert [(edit.kind, edit.involved) for edit in edited] == [("coefficient", True), ("cost", False)]


@pytest.mark.parametrize("count", [20, 10_100])
def test_a_conflict_reads_alike_whatever_its_size(here, count):
    hybrid.solve(hybrid.Model([1] * count, [[1] * count], count + 1, upper=1), run="short.run")
    told = hybrid.explain("short.run")
    assert [asdict(limit) for limit in told.conflict] == cli_json("explain", "short.run")["conflict"]
    assert count > 20 or json.dumps(asdict(told)["conflict"])
    assert sum(share.in_conflict for share in told.families) == len(told.conflict) == count + 1
    assert len(cli("explain", "short.run").stdout.splitlines()) < 70
