import base64
import gzip
import json
import re
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest

import hybrid
from hybrid.edits import Cost, Rhs
from hybrid.reports.page import report
from tests.support import EXAMPLES, cli, cli_json

HOSTILE = "</script><img/src=x/onerror=document.title='run'>{{7*7}}$\\frac$&amp;"


def pictures(page):
    return [base64.b64decode(data).decode() for data in re.findall(r'svg\+xml;base64,([^"]+)', page)]


@pytest.fixture(scope="module")
def page(tmp_path_factory, grid):
    """Of a run that was stopped, resumed and edited, and whose names try to be markup."""
    folder = tmp_path_factory.mktemp("page")
    names = {"column_names": [HOSTILE, *grid.column_names[1:]], "row_names": [HOSTILE, *grid.row_names[1:]]}
    hybrid.solve(
        replace(grid, name=HOSTILE, objective_name=f"{HOSTILE}!", **names),
        run=folder / "r",
        iteration_limit=3,
    )
    run = hybrid.Run(folder / "r")
    run.resume()
    result = run.modify([Cost(HOSTILE, 1.5 * grid.c[0]), hybrid.edits.AddRow(f"{HOSTILE}?", upper=1)])
    report(run, folder / "page.html")
    return folder / "page.html", result


def test_the_page_in_a_browser(page, browser):
    from selenium.webdriver.support.wait import WebDriverWait

    path, result = page

    def find(selector):
        return browser.find_element("css selector", selector)

    def wait_for(names):
        script = "return [...document.querySelectorAll('#columns td:first-child')].map(c => c.textContent)"
        WebDriverWait(browser, 30, 0.05).until(lambda _: browser.execute_script(script) == names)

    browser.get(path.as_uri())
    assert (find("h1").text, find("#status").text) == (HOSTILE, "optimal")
    assert float(find("#objective").text) == pytest.approx(result.objective)
    assert browser.execute_script("return [...document.images].map(i => i.naturalWidth > 0)") == [True] * 3
    names = list(result.model.column_names)
    find("#columns .more").click()
    wait_for(names[:225])
    find("#search").send_keys("SCRIPT*onerror")
    wait_for([HOSTILE])
    assert float(find("#columns td:nth-child(2)").text) == pytest.approx(result.x[0], rel=1e-6, abs=1e-9)
    find("#search").clear()
    find("#nonzero").click()
    wait_for([name for name, value in zip(names, result.x, strict=True) if abs(value) >= 1e-9][:25])
    find("#columns th:nth-child(2) button").click()
    wait_for(sorted(names, key=lambda name: -float(f"{result.value(name):.7g}"))[:25])
    browser.set_window_size(400, 800)
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    assert browser.title == f"{HOSTILE} · optimal" and browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_the_page_is_whole_and_names_stay_text(page):
    text = page[0].read_text("utf-8")
    assert text.count("</script>") == 1 and "<img/" not in text and "{{7*7}}" in text
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', text))
    assert "Resumed at iteration 3 of revision 0" in text and "cost of &lt;/script&gt;" in text
    assert "Rows with no entry (1)" in text and "binding rows, by price" in text
    assert ">resume<" in pictures(text)[0] and ">revision<" in pictures(text)[0]


def test_a_running_solve(here, grid):
    pages = []

    def look(iteration):
        if iteration.iteration == 4:
            pages.append(cli_json("report", "g.run"))

    hybrid.solve(grid, run="g.run", secure_every=1, callback=look)
    assert (pages[0]["status"], pages[0]["file"]) == ("running", "g.html")
    assert "The solve is not finished" in (here / "g.html").read_text("utf-8")


def test_a_model_alone_and_a_result_in_memory(here):
    assert cli("report", EXAMPLES / "land.mps").stdout.startswith("wrote land.html")
    text = (here / "land.html").read_text("utf-8")
    assert "not solved" in text and "workdays is dominated by labour" in text and 'id="solution"' not in text
    text = report(hybrid.solve(hybrid.Model([1], lower=2, upper=1)))
    assert "2 bounds cannot hold together" in text and "Only a saved run keeps" in text


def test_a_result_is_not_mixed_with_what_its_run_became(here):
    result = hybrid.solve(hybrid.Model([1, 2], [[1, 1]], 1), run="r")
    assert hybrid.Run("r").modify([Rhs("r0", 5)]).objective == pytest.approx(5)
    text = report(result)
    assert 'id="objective">1<' in text and "Revision 0" in text and "Revision 1" not in text


def test_a_solution_too_large_for_the_page_keeps_its_largest_values(monkeypatch):
    monkeypatch.setattr("hybrid.reports.tables.MOST_BYTES", 4000)
    values = np.random.default_rng(0).random(2000)
    text = report(hybrid.solve(hybrid.Model(np.ones(2000), lower=values)))
    packed = base64.b64decode(re.search('data-packed="([^"]+)', text)[1])
    names = json.loads(gzip.decompress(packed))[0]
    assert len(packed) <= 2000 and f"it holds {len(names)} of the 2,000 columns" in text
    assert set(names) == {f"x{column}" for column in np.argsort(-values)[: len(names)]}


@pytest.mark.parametrize("package", ["jinja2", "matplotlib"])
def test_without_the_extra_the_error_says_what_to_install(here, monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    assert "pip install" in cli("report", EXAMPLES / "land.mps", code=2).stderr
    assert not list(here.iterdir())


def test_the_page_never_replaces_its_source(here):
    shutil.copy(EXAMPLES / "land.mps", here)
    assert "is an input" in cli("report", "land.mps", "-o", "land.mps", code=2).stderr
