"""Likely bugs: members unlike their family."""

import csv
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import hybrid
from benchmarks.bug_models import STYLES, farms, power, renamed
from benchmarks.bugs import shares_found
from hybrid.edits import Coefficient, DeleteRow
from hybrid.model.editing import edited
from specs.texts.globs import matcher
from tests.support import EXAMPLES, cli, cli_json

pytestmark = pytest.mark.usefixtures("here")
FARMS = farms()


def suspects(model):
    findings = hybrid.check(model, forecast=False, limit=None).findings
    return [case for finding in findings if finding.kind == "unlike-family" for case in finding.cases]


def changed(edits):
    return edited(FARMS, edits).model


@pytest.mark.parametrize("style", STYLES)
def test_first_and_last_periods_are_no_faults(style):
    assert suspects(renamed(FARMS, style)) == []


@pytest.mark.parametrize("seed", range(3))
def test_a_family_that_is_spread_by_nature_is_no_fault(seed):
    random = np.random.default_rng(seed)
    costs = np.exp(3 * random.normal(size=FARMS.c.size)) * random.choice([-1, 1], FARMS.c.size)
    assert suspects(replace(FARMS, c=costs)) == suspects(power(seed)) == []


@pytest.mark.parametrize(
    ("edits", "beginning", "end"),
    [
        (
            "RHS\n max_land[Berg,2035] *10",
            "max_land[Berg,2035] has the right-hand side 2000, but",
            "have 200",
        ),
        ("RHS\n max_land[Berg,2031] 0", "max_land[Berg,2031] has the right-hand side 0, but", "have 200"),
        ("BOUNDS\n UP store[Aue,rye,2040] 5", "store[Aue,rye,2040] has the upper bound 5, but", "have 500"),
        ("BOUNDS\n PL store[Aue,rye,2040]", "store[Aue,rye,2040] has no upper bound, but", "have 500"),
        (
            "BOUNDS\n MI sell[Aue,rye,2040]",
            "sell[Aue,rye,2040] has continuous values with no lower",
            "values",
        ),
        (
            [Coefficient("crop_balance[Aue,rye,2040]", "store[Aue,rye,2040]", 1)],
            "store[Aue,rye,2040] in crop_balance[Aue,rye,2040] has the coefficient 1, but",
            "have -1",
        ),
        (
            "COLUMNS\n grow[Dorf,rye,* objective *0.001",
            "grow[Dorf,rye,",
            "likewise 14 more of grow[Dorf,rye,*]",
        ),
        ("BOUNDS\n LO sell[Aue,rye,2040] 7", "sell[Aue,rye,2040] has the lower bound 7, but", "have none"),
        ("BOUNDS\n UP sell[Aue,rye,2040] 0", "sell[Aue,rye,2040] has the upper bound 0, but", "have none"),
        ("COLUMNS\n sell[Aue,rye,2040] max_land[Aue,2040] 1", "sell[Aue,rye,2040] has an", "max_land[*"),
        ("RHS\n max_land[Berg,* *100", "max_land[Berg,", "likewise 14 more of max_land[Berg,*]"),
        ("DELETE\n ROW max_water[*,2037]", "grow[Aue,", "likewise 29 more of grow[*,*,2037]"),
        (
            [DeleteRow("max_water[Dorf,2037]")],
            "max_water[Dorf,2037] is missing, but",
            "it shows in the entries of grow[Dorf,*,2037]",
        ),
    ],
)
def test_a_bug_is_one_suspect_that_says_what_its_peers_have(edits, beginning, end):
    (case,) = suspects(changed(edits))
    assert case.text.startswith(beginning) and case.text.endswith(end)


def test_a_missing_entry_is_named_by_its_row_and_its_column():
    (case,) = suspects(changed([Coefficient("contract[rye,2040]", "sell[Aue,rye,2040]", 0)]))
    assert (case.rows, case.columns) == (("contract[rye,2040]",), ("sell[Aue,rye,2040]",))


def test_peers_of_which_some_are_quoted_get_a_glob_that_matches_them():
    model = changed("RHS\n max_land[Berg,* *100")
    names = [name.replace("Dorf", "'Dorf-2'") for name in model.row_names]
    (case,) = suspects(replace(model, row_names=names))
    assert "peers (max_land[*," in case.text


def test_a_quadratic_cost():
    diagonal = np.full(FARMS.c.size, 2.0)
    diagonal[100] = 2000
    (case,) = suspects(replace(FARMS, Q=sp.diags_array(diagonal)))
    assert case.columns == (FARMS.column_names[100],) and "quadratic cost 2000" in case.text


def test_the_likeliest_is_first_and_ahead_of_routine_warnings():
    cards = "RHS\n max_land[Berg,2035] *10\n max_water[Aue,2040] *1e8"
    hybrid.write(changed(cards), "bugs.mps")
    first, second, *_ = cli_json("check", "bugs.mps")["findings"]
    assert (first["severity"], first["kind"], second["kind"]) == ("warning", "unlike-family", "huge-bound")
    assert [case["rows"] for case in first["cases"]] == [["max_water[Aue,2040]"], ["max_land[Berg,2035]"]]
    assert first["cases"][1]["text"] in cli("check", "bugs.mps").stdout


@pytest.mark.parametrize("style", ["underscores", "linopy", "none"])
def test_bugs_planted_at_random_are_found(style):
    assert np.mean(list(shares_found(farms(7), style, trials=2, seed=7).values())) >= 0.85


def test_a_solve_does_not_search():
    script = "import hybrid, sys; hybrid.solve(sys.argv[1]).notices\n"
    script += "assert 'hybrid.model.families' not in sys.modules"
    subprocess.run([sys.executable, "-c", script, EXAMPLES / "plan.mps"], check=True)


def test_the_shared_bugs(shared):
    with (shared / "cases/bugs/expected.csv").open() as file:
        for expected in csv.DictReader(file):
            findings = hybrid.check(shared / "cases/bugs" / expected["file"], forecast=False).findings
            cases = [case for finding in findings if finding.severity == "warning" for case in finding.cases]
            assert len(cases) == bool(expected["culprits"])
            for case in cases:
                assert any(map(matcher([expected["culprits"]]), case.rows + case.columns))


def test_sound_energy_models_have_few_suspects(shared):
    counts = [len(suspects(path)) for path in (shared / "data/named").glob("*.mps.gz")]
    assert counts and max(counts) <= 20
