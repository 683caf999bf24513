"""The solution as a data frame, and as CSV with the same fields."""

import csv
import io
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hybrid
from tests.support import EXAMPLES, cli, cli_json

INF = np.inf


@pytest.fixture
def result(here):
    model = hybrid.Model(
        [3, 2, -1],
        [[1, 1, 1], [1, 3, 0], [1, 0, 0], [0, 1, 0]],
        [-INF, 5, 1, -INF],
        [4, 9, INF, INF],
        upper=[3, INF, INF],
        sense="max",
    )
    return hybrid.solve(model, run="r")


def test_the_frames(result):
    columns, rows = result.to_frame(), result.to_frame("rows")
    assert list(columns) == ["value", "reduced_cost", "lower", "upper", "cost", "slack"]
    assert np.allclose(columns, [[3, 1, 0, 3, 3, 0], [1, 0, 0, INF, 2, 1], [0, -3, 0, INF, -1, 0]], atol=1e-6)
    assert list(rows) == ["activity", "dual", "lower", "upper", "slack"]
    expected = [[4, 2, -INF, 4, 0], [6, 0, 5, 9, 1], [3, 0, 1, INF, 2], [1, 0, -INF, INF, INF]]
    assert np.allclose(rows, expected, atol=1e-6)
    columns.iloc[:, :] = 7.0
    assert (result.value("x0"), result.model.c[0]) == (pytest.approx(3), 3)


def test_nonzero_drops_traces_and_keeps_small_values(result):
    assert list(result.to_frame(nonzero=True).index) == ["x0", "x1"]
    traced = replace(result, x=np.array([3, 1e-7, 1e-7]), duals=np.array([1e-7, 1e-7, 0, 0]))
    assert list(traced.to_frame(nonzero=True).index) == ["x0", "x1"]
    assert list(traced.to_frame("rows", nonzero=True).index) == ["r0"]


def test_a_basis_and_a_ray_are_in_the_frame():
    assert hybrid.solve(EXAMPLES / "plan.mps", vertex=True).to_frame().loc["hydro_w", "basis"] == "upper"
    unbounded = hybrid.solve(hybrid.Model([-1, 1]))
    assert unbounded.to_frame(nonzero=True).loc["x0", "ray"] > 0 and unbounded.to_frame("rows").empty


def test_the_csv_has_the_frames(result, here):
    text = cli("solution", "r", "--format", "csv", "--details").stdout
    table = pd.read_csv(io.StringIO(text), index_col="name")
    assert list(table) == ["kind", "value", "dual", "lower", "upper", "cost", "slack"]
    for kind in "column", "row":
        frame = result.to_frame(f"{kind}s").replace([INF, -INF], np.nan)
        frame = frame.rename(columns={"activity": "value", "reduced_cost": "dual"})
        pd.testing.assert_frame_equal(table.loc[table["kind"] == kind, list(frame)], frame)
    (here / "start.csv").write_text(text)
    assert hybrid.solve(result.model, start="start.csv").iterations == 0
    assert cli("solution", "r", "--format", "csv").stdout.startswith("kind,name,value,dual\n")


def test_the_filter_in_each_form(result):
    parts = cli_json("solution", "r", "--nonzero", "--select", "?[02]")
    assert (parts["columns"]["name"], parts["rows"]["name"]) == (["x0"], ["r0"])
    for form in "text", "csv":
        text = cli("solution", "r", "--nonzero", "--format", form).stdout
        assert "x1" in text and "r0" in text and "x2" not in text and "r1" not in text


def test_refusals(result, monkeypatch):
    assert "csv and json" in cli("solution", "r", "--details", code=2).stderr
    with pytest.raises(hybrid.InputError, match="'columns' or 'rows'"):
        result.to_frame("variables")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(hybrid.InputError, match="pip install pandas"):
        result.to_frame()


def test_names_stay_text_in_a_long_csv(here):
    odd = ["a,b", 'say "x"', "=1+1", " @cmd", "'-x", "über", "bell\a"]
    names = [*odd, *(f"x-{at}" for at in range(9000))]
    values = np.random.default_rng(0).normal(size=len(names)) * 10.0 ** (np.arange(len(names)) % 30 - 20)
    result = hybrid.solve(hybrid.Model(0 * values, lower=values, upper=values, column_names=names), run="r")
    lines = list(csv.reader(io.StringIO(cli("solution", "r", "--format", "csv").stdout)))[1:]
    written = ["a,b", 'say "x"', "'=1+1", "' @cmd", "''-x", "über", "bell\\x07"]
    assert [line[1] for line in lines] == [*written, *names[len(odd) :]]
    assert [float(line[2]) for line in lines] == result.x.tolist()


def test_statuses_are_made_once():
    result = hybrid.solve(EXAMPLES / "plan.mps", vertex=True)
    assert result.column_statuses is result.column_statuses and result.row_statuses is result.row_statuses
