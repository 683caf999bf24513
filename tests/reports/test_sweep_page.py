"""The page of a sweep."""

import base64
import json
import re
import shutil
from pathlib import Path

import pytest

import hybrid
from hybrid.formats.sweep_results import ScenarioResult
from hybrid.reports.sweeps.ladder import ladder_of
from tests.support import EXAMPLES, cli, cli_json

OLD_SWEEP = Path(__file__).parents[1] / "fixtures" / "sweep-version-1"


def plots(page):
    return [base64.b64decode(data).decode() for data in re.findall(r'svg\+xml;base64,([^"]+)', page)]


def cells(page, table):
    body = page.partition(f'id="{table}"')[2].partition("</table>")[0]
    return re.findall(r"<td[^>]*>(?:<code>)?([^<]*)", body)


def test_a_ladder_has_curves(here):
    hybrid.solve(EXAMPLES / "plan.mps", run="plan.run")
    hybrid.sweep("plan.run", vary="RHS water=400:800:3", out="ladder", select=["wind", "water"], jobs=1)
    assert cli_json("report", "ladder")["file"] == "ladder.html"
    page = Path("ladder.html").read_text()
    objective, values, _, prices = plots(page)
    assert all(word in objective for word in ("cost", "RHS water", "no optimum", "base"))
    assert "wind" in values and "water" in prices and "1 infeasible" in page
    assert cells(page, "values") == ["wind", "300", "400", "200"] and "<td>-4460</td><td>-10.52%</td>" in page


def test_an_old_sweep_with_odd_names_and_what_is_refused(here):
    results = shutil.copytree(OLD_SWEEP, here / "old") / "results.json"
    row = json.loads(results.read_text())["scenarios"][0]
    odd = row | {"scenario": "<script>$x^$", "values": {"<b>": 1.5}, "reason": "<i>"}
    results.write_text(json.dumps({"scenarios": [row, odd]}))
    page = hybrid.report("old")
    assert not re.search("<script>|<b>|<i>", page) and "&lt;script&gt;$x^$" in plots(page)[0]
    assert cells(page, "values") == ["&lt;b&gt;", "", "", "1.5"] and cells(page, "prices")[2] == "-61"

    assert "takes no revision" in cli("report", "old", "--revision", 0, code=2).stderr
    results.write_text(json.dumps({"scenarios": [row | {"objective": "much"}]}))
    assert "is damaged" in cli("report", "old", code=2).stderr
    results.unlink()
    assert "no results yet" in cli("report", "old", code=2).stderr and not Path("old.html").exists()


@pytest.mark.parametrize(
    ("given", "axis", "steps"),
    [
        (["water-620", "water-1000", "water-560"], "# in the name water-#", [[560, 620, 1000]]),
        (["gas-10", "gas+0", "gas+10"], "# in the name gas#", [[-10, 0, 10]]),
        ([{"A": "-5%"}, {}, {"A": "+5%"}], "A (%)", [[-5, 0, 5]]),
        ([{"A": a, "B": b} for a in (3.0, 1.0, 2.0) for b in ("*1", "*2")], "A", [[1, 2, 3]] * 2),
        ([{"A": a, "B": b} for a in range(11) for b in range(12)], "B; 10 of 11 lines", [[*range(12)]] * 10),
        (["a-1", "b-2", "c-3"], None, None),
        ([{"A": 1.0}, {"A": "+5%"}, {"A": 3.0}], None, None),
        ([{"A": k, "B": 2 * k} for k in (1.0, 2.0, 3.0)], None, None),
    ],
)
def test_what_makes_a_ladder(given, axis, steps):
    named = [(each, {}) if isinstance(each, str) else ("", each) for each in given]
    ladder = ladder_of([ScenarioResult(name, "optimal", settings=settings) for name, settings in named])
    assert (ladder and ladder.axis) == axis
    assert (ladder and [[step for step, _ in line] for line in ladder.lines.values()]) == steps
