"""The dashboard in a real browser. With HYBRID_SCREENSHOTS=FOLDER, it leaves pictures there."""

import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import hybrid
from tests.service.support import DRY_YEAR, ENDLESS, PATIENCE, PLAN, until

HOSTILE = "<img/src=x/onerror=document.title='run'>"


class Page:
    """Elements are found anew at each use, since the dashboard replaces them."""

    def __init__(self, browser):
        self.browser = browser

    def evaluate(self, selector, expression):
        script = f"const found = document.querySelector(arguments[0]); return found && ({expression})"
        return self.browser.execute_script(script, selector)

    def shows(self, selector, text):
        until(lambda: text in (self.evaluate(selector, "found.checkVisibility() && found.textContent") or ""))

    def click(self, selector):
        until(lambda: self.evaluate(selector, "found.checkVisibility() && !found.disabled"))
        self.browser.find_element("css selector", selector).click()

    def type(self, selector, text):
        field = self.browser.find_element("css selector", selector)
        field.clear()
        field.send_keys(str(text))

    def points(self):
        return self.evaluate("#errors path.gap", "found.getAttribute('d').split('L').length") or 0

    def picture(self, name):
        if folder := os.environ.get("HYBRID_SCREENSHOTS"):
            self.browser.save_screenshot(Path(folder, f"{name}.png"))


@pytest.fixture
def page(browser, server):
    from selenium.common.exceptions import WebDriverException

    page = Page(browser)
    browser.set_window_size(1400, 950)
    browser.execute_cdp_cmd("Network.clearBrowserCookies", {})
    browser.get(server.url)
    page.type("#token", "wrong\n")
    page.shows("#problem", "not this server's token")
    page.picture("sign-in")
    page.type("#token", f"{server.token}\n")

    def has_loaded():
        try:
            return page.evaluate(
                "#queue-note", "found.textContent + document.querySelector('#tally').textContent"
            )
        except WebDriverException:  # between two documents
            return False

    until(has_loaded)
    browser.get_log("browser")
    yield page
    browser.get("about:blank")


def test_a_model_and_a_what_if(page, server, tmp_path):
    browser, model = page.browser, tmp_path / "plan.mps"
    model.write_text(PLAN.read_text().replace("wind", HOSTILE).replace("plan", HOSTILE))
    page.click("#new-model")
    page.type("#file", model)
    page.type("#options", "nearest=plan.run")
    page.click("#send")
    page.shows("#submission-problem", "names a path")
    page.picture("form")
    page.type("#options", "vertex=true tolerance=1e-9")
    page.click("#send")
    page.shows("#status", "optimal")
    page.shows("#figures", "42380")
    until(lambda: page.points() > 4)
    page.click("[data-tab=log]")
    page.shows("#log", f"{HOSTILE}: 4 rows")
    page.picture("log")
    page.click("[data-tab=solution]")
    page.shows("#listing", HOSTILE)
    page.picture("solution")
    page.click("[data-tab=report]")
    browser.switch_to.frame(browser.find_element("id", "report-page"))
    page.shows("h1", HOSTILE)
    page.shows("tbody td", "")
    browser.switch_to.default_content()
    page.picture("report")

    page.click("[data-tab=convergence]")
    page.click("#what-if")
    page.type("#cards", DRY_YEAR.read_text())
    page.type("#job-name", "dry")
    page.click("#send")
    page.shows("#about", "a fork of plan")
    page.shows("#queue", "53340")
    page.click("#delete")
    browser.switch_to.alert.accept()
    page.shows("#no-job", "Choose a job")
    assert [job["name"] for job in hybrid.Spool(server.url).jobs()] == ["plan"]

    assert browser.title == "Hybrid" and not page.evaluate("img", "true")
    fetched = browser.execute_script(
        "return performance.getEntriesByType('resource').map((each) => each.name)"
    )
    assert all(url.startswith(server.url) and server.token not in url for url in fetched)
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


def test_a_running_job_is_drawn_cancelled_and_resumed(page, server, slow, grid):
    spool = hybrid.Spool(server.url)
    solved = hybrid.solve(grid, server=server.url, vertex=True).run.name
    server.post(201, model=("bad.mps", f"NAME\nROWS\n N c\nCOLUMNS\n x {HOSTILE} 1\nENDATA\n".encode()))
    name = spool.submit(slow, name="long", **ENDLESS)
    spool.submit(PLAN)
    page.shows("#tally", "1 running")
    page.browser.get(f"{server.url}/#{name}")
    page.shows("#status", "running")
    drawn = until(page.points)
    until(lambda: page.points() > drawn)
    page.shows("#figures", "Last progress")
    page.click("#cancel")
    page.shows("#status", "cancelled")
    page.click("#resume")
    page.shows("#errors", "resumed")
    page.picture("running")
    page.click("#cancel")
    assert spool.wait(name, PATIENCE)["resumed_from"] > 0
    page.browser.get(f"{server.url}/#bad")
    page.shows("#reason", HOSTILE)
    page.picture("failed")
    page.browser.get(f"{server.url}/#{solved}")
    page.shows("#errors", "crossover")
    page.picture("solved")
    assert page.browser.title == "Hybrid"
    assert [entry for entry in page.browser.get_log("browser") if entry["source"] != "network"] == []


def test_another_origin_cannot_act_with_the_cookie(page, server, slow, tmp_path):
    spool, browser = hybrid.Spool(server.url), page.browser
    name = spool.submit(slow, **ENDLESS)
    target = f"{server.url}/v1/jobs/{name}/cancel"
    (tmp_path / "index.html").write_text(f'<form method="post" action="{target}"><button>Go</button></form>')
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as other:
        threading.Thread(target=other.serve_forever, args=(0.05,), daemon=True).start()
        browser.get(f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
    settings = {"method": "POST", "credentials": "include", "mode": "no-cors"}
    browser.execute_script("return fetch(...arguments).then(() => 0, () => 0)", target, settings)
    page.click("button")
    until(lambda: browser.current_url == target)
    page.shows("body", "own pages")
    assert spool.job(name)["status"] in ("queued", "running")
    browser.get(server.url)
    page.click("#sign-out")
    until(lambda: browser.title.startswith("Sign in"))
