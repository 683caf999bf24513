"""Jobs that are folders: their specifications, and the fence around them."""

import os
import shutil
from pathlib import Path

import pytest

import hybrid
from tests.service.support import DRY_YEAR, PLAN, job_of, solved_here
from tests.support import cli


def folder_with(place, **texts):
    folder = place / "study"
    folder.mkdir()
    shutil.copy(PLAN, folder)
    for name, text in texts.items():
        (folder / name.replace("_", ".")).write_text(text)
    return folder


@pytest.mark.parametrize(
    ("texts", "method", "written"),
    [
        ({}, "ipm", "plan.mps"),
        ({"a_toml": 'method = "simplex"\nmps = "out.mps"'}, "simplex", "out.mps"),
        ({"a_spec": "finput plan.mps\nminimize\nfsolution out.txt\nfsecure mine.run\n"}, "alm", "out.txt"),
        ({"spec": "begin\nmps file plan.mps\nend\n"}, "ipm", "sol"),
        ({"bpmpd_par": "BEGIN\nNAME = plan\nEND\n"}, "ipm", "plan.out"),
    ],
)
def test_each_dialect(spool, tmp_path, texts, method, written):
    job = job_of(spool, spool.submit(folder_with(tmp_path, **texts)))
    for _ in "an attempt", "and another, as after a kill just before its outcome":
        job.reopen()
        ended = solved_here(spool, "study")
        assert (ended["objective"], ended["method"]) == (pytest.approx(42380), method), ended["reason"]
    assert (job.files / "study" / written).is_file() and hybrid.Run.open(job.run).status == "optimal"


def test_standard_output_goes_beside_the_job(spool, tmp_path, capfd):
    solved_here(spool, spool.submit(folder_with(tmp_path, a_toml='solution = "-"')))
    assert "hydro_w" in (job_of(spool, "study").folder / "output.txt").read_text()
    assert capfd.readouterr() == ("", "")


def test_a_recovery_is_edited_once_however_often_it_is_tried(spool, tmp_path):
    folder = folder_with(
        tmp_path, a_spec="recovery old.run\nmodify\nfmodify dry.mod\n", dry_mod=DRY_YEAR.read_text()
    )
    hybrid.solve(PLAN, run=folder / "old.run")
    job = job_of(spool, spool.submit(folder))
    assert solved_here(spool, "study", time_limit=0.0)["status"] == "stopped"
    job.reopen()
    assert solved_here(spool, "study")["objective"] == pytest.approx(53340)
    assert len(hybrid.Run.open(job.run).history()) == 2


@pytest.mark.parametrize(
    "text",
    [
        *(
            f'{role} = "{{outside}}/plan.mps"'
            for role in ("model", "edits", "criteria", "start", "nearest", "fix_integers")
        ),
        *(f'{role} = "{{outside}}/new"' for role in ("run", "backup", "solution", "log", "mps", "by_rows")),
        'recovery = "{outside}"',
        'solution = "../../outcome.json"',
        'solution = "../../../study.run/solution.txt"',
        'model = "."',
        "finput {outside}/plan\n",
        "BEGIN\nNAME = {outside}/plan\nEND\n",
        "begin\nmps file plan.mps\nsol file ../sol\nend\n",
    ],
)
def test_no_path_leads_out_of_the_folder(spool, tmp_path, text):
    outside = tmp_path / "outside"
    outside.mkdir()
    shutil.copy(PLAN, outside)
    job = solved_here(spool, spool.submit(folder_with(tmp_path, a_spec=text.format(outside=outside))))
    assert job["status"] == "failed" and "outside the job's folder" in job["reason"]
    assert job["run"] is None and [path.name for path in outside.iterdir()] == ["plan.mps"]


@pytest.mark.parametrize("source", ['recovery = "old.run"', 'model = "old.run/secure.a"'])
def test_nor_does_the_path_that_a_saved_run_remembers(spool, tmp_path, source):
    folder = folder_with(tmp_path, a_toml=source + '\ncriteria = "c.txt"', c_txt="cost min\n")
    hybrid.solve(PLAN, run=tmp_path / "private.run")
    hybrid.solve(PLAN, run=folder / "old.run", nearest=tmp_path / "private.run")
    assert "private.run is outside" in solved_here(spool, spool.submit(folder))["reason"]


@pytest.mark.parametrize(
    ("texts", "reason"),
    [
        ({"a_toml": 'edits = "-"'}, "no standard input"),
        ({"a_toml": "", "b_spec": ""}, "holds 2 specifications"),
        ({"other_lp": ""}, "holds 2 models and no specification"),
        ({"a_toml": "metod = 1"}, "did you mean method"),
    ],
)
def test_a_bad_folder_has_its_reason_beside_it(spool, tmp_path, texts, reason):
    assert solved_here(spool, spool.submit(folder_with(tmp_path, **texts)))["status"] == "failed"
    assert reason in (job_of(spool, "study").folder / "reason.txt").read_text()


@pytest.mark.parametrize("make", [lambda path: path.symlink_to(PLAN), os.mkfifo])
def test_links_and_pipes_are_refused(spool, tmp_path, make):
    folder = folder_with(tmp_path)
    make(folder / "odd")
    assert "which a job may not hold" in cli("submit", spool.path, folder, code=2).stderr
    assert not spool.path.exists()


def test_an_output_that_is_a_hard_link_leaves_its_twin_alone(spool, tmp_path):
    folder, twin = folder_with(tmp_path, a_toml='solution = "out.txt"'), Path(tmp_path / "twin")
    twin.write_text("mine")
    (folder / "out.txt").hardlink_to(twin)
    assert solved_here(spool, spool.submit(folder))["status"] == "optimal" and twin.read_text() == "mine"
