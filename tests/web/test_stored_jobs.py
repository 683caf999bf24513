"""What the server keeps on its disk: closed to others, and checked before it is served."""

import os
import shutil
from pathlib import Path

import pytest

import hybrid
from tests.service.support import DRY_YEAR, PATIENCE, PLAN, job_of, open_to_others, until
from tests.support import bits, contents


@pytest.mark.parametrize("mask", [0o022, 0o002])
def test_jobs_are_closed_to_other_users(own_server, tmp_path, mask):
    usual = os.umask(mask)
    try:
        server = own_server()
    finally:
        os.umask(usual)
    spool = hybrid.Spool(server.url)
    names = spool.submit(PLAN), spool.submit(DRY_YEAR, base="plan")
    assert spool.wait(names[-1], PATIENCE)["status"] == "optimal"
    for job in (job_of(server.spool, name) for name in names):
        assert open_to_others(job.run) == [] and job.folder not in open_to_others(job.folder)
    for name in "jobs", "staging", "events.jsonl":
        assert (server.spool / name).stat().st_mode & (0o007 if mask == 0o002 else 0o077) == 0


def test_the_model_gets_its_own_answer_after_its_run_was_edited(server):
    first = hybrid.solve(PLAN, server=server.url)
    run = job_of(server.spool, first.run.name).run
    hybrid.Run.open(run).modify(DRY_YEAR)
    edited = contents(run)
    assert bits(hybrid.solve(PLAN, server=server.url)) == bits(first)
    server.ask("DELETE", f"/v1/jobs/{first.run.name}", 204)
    assert contents(run) == edited
    shutil.rmtree(run)


@pytest.mark.parametrize("route", ["solution?format=json", "status", "secure"])
def test_no_route_serves_an_edited_run(server, plan, route):
    run = job_of(server.spool, "plan").run
    hybrid.Run.open(run).modify(DRY_YEAR)
    assert "being solved again" in server.ask("GET", f"/v1/jobs/plan/{route}", 409).text
    hybrid.Spool(server.url).wait("plan", PATIENCE)
    assert hybrid.Run(plan).result.objective == pytest.approx(42380)
    shutil.rmtree(run)


def test_no_download_is_of_the_revision_that_a_replay_shows(server, plan):
    spool = hybrid.Spool(server.url)
    name = spool.submit(DRY_YEAR, base="plan", name="replayed")
    spool.wait(name, PATIENCE)
    run = job_of(server.spool, name).run
    assert hybrid.solve(PLAN, run=run).revision == 0
    server.ask("GET", f"/v1/jobs/{name}/solution?format=json", 409)
    address = spool.wait(name, PATIENCE)["run"]
    served = server.ask("GET", f"/v1/jobs/{name}/solution?format=json", 200).json()
    (summary,) = hybrid.Run(address).follow()
    assert served["objective"] == summary["objective"] == pytest.approx(53340) and summary["host"]
    assert hybrid.Run(address).result_at(0).objective == pytest.approx(42380)
    shutil.rmtree(run)


@pytest.mark.parametrize("lost", ["outcome", "run", "input"])
def test_what_is_lost_is_worked_out_again(server, lost):
    first = hybrid.solve(PLAN, server=server.url)
    job = job_of(server.spool, first.run.name)
    until((job.folder / "logged").exists)
    if lost != "run":
        (job.folder / "outcome.json").unlink()
    if lost != "outcome":
        shutil.rmtree(job.run)
    if lost == "input":
        hybrid.write(hybrid.Model([1.0]), next(job.files.iterdir()))
    assert bits(hybrid.solve(PLAN, server=server.url)) == bits(first)


def test_a_solution_can_be_fetched_as_a_start(server, plan):
    assert "wind" in server.ask("GET", "/v1/jobs/plan/solution?format=sol", 200).text


def test_a_file_that_differs_from_its_stated_digest_is_refused(server):
    form, stated = {"model": ("plan.mps", PLAN.read_bytes())}, {"Hybrid-Input-Digest": "0" * 64}
    assert "changed while" in server.ask("POST", "/v1/jobs", 400, files=form, headers=stated).text


def test_a_download_has_its_file_until_it_is_sent(server):
    """Windows could not delete it before."""
    names = [f"{number:x>200}" for number in range(100_000)]  # more than the sockets' buffers hold
    name = hybrid.solve(hybrid.Model([1.0] * len(names), column_names=names), server=server.url).run.name
    with server.ask("GET", f"/v1/jobs/{name}/solution?format=csv", stream=True) as answer:
        assert answer.ok and list(Path(server.spool, "staging").glob("*/printed"))
    until(lambda: not list(Path(server.spool, "staging").iterdir()))
