"""What is exported of a run without an optimum cannot be taken for a solution, by people or by programs."""

import io

import pandas as pd
import pytest

import hybrid
from hybrid import dit
from tests.support import cli

ENDINGS = {
    "infeasible": ({"row_lower": [9, 1], "upper": 1}, {}),
    "unbounded": ({"c": [-1, 1, 1]}, {}),
    "stopped": ({}, {"iteration_limit": 1, "presolve": False}),
}


def model(**changes):
    stated = {"c": [1, 2, 3], "A": [[1, 1, 3], [2, 5, 1]], "row_lower": [1, 1], "integer": [0, 0, 1]}
    return hybrid.Model(**(stated | changes))


@pytest.fixture(params=ENDINGS)
def result(request, here):
    changes, options = ENDINGS[request.param]
    found = hybrid.solve(model(**changes), run="r", relax=True, **options)
    assert found.status == request.param
    return found


def test_tables_have_the_status_and_no_values(result):
    table = pd.read_csv(io.StringIO(cli("solution", "r", "--format", "csv").stdout))
    assert list(table)[:5] == ["kind", "name", "status", "trial_value", "trial_dual"]
    assert table["trial_value"][:3].tolist() == pytest.approx(result.x)
    for frame in table, result.to_frame(), result.to_frame("rows"):
        assert set(frame["status"]) == {result.status}
        assert not {"value", "dual", "activity", "reduced_cost"} & set(frame)


def test_the_listing_says_so_above_each_section(result):
    text = cli("solution", "r").stdout
    assert text.count(f"not a solution ({result.status})") == 2
    assert ("objective value  none" if result.objective is None else "trial objective") in text


def test_no_start_or_basis_is_written(result, here):
    assert not cli("solution", "r", "--format", "sol", code=2).stdout
    cli("solution", "r", "--basis", "r.bas", code=2)
    assert not (here / "r.bas").exists()


def test_a_dit_file_holds_the_point_with_its_status(result):
    dit.write_solution("r.dit", result)
    stored = dit.read_solution("r.dit")
    assert (stored.status, list(stored.x.values())) == (result.status, result.x.tolist())
    started = hybrid.solve(model(), relax=True, start="r.dit")
    assert not any("unusable" in notice for notice in started.notices)


def test_it_is_a_start_but_fixes_nothing(result, here):
    forms = "text", "json", "csv"
    for form in forms:
        (here / form).write_text(cli("solution", "r", "--format", form).stdout)
        started = hybrid.solve(model(), relax=True, start=form)
        assert not any("unusable" in notice for notice in started.notices)
    dit.write_solution("r.dit", dit.Solution(result.status, x={"x0": 1.0, "x1": 0.0, "x2": 0.0}))
    for source in *forms, "r", "r.dit", result:
        with pytest.raises(hybrid.InputError, match=f"is not a .*solution.*{result.status}"):
            hybrid.solve(model(), fix_integers=source)
