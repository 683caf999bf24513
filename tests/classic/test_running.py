import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import hybrid
from hybrid import classic
from hybrid.cli.main import commands
from specs import TABLE, Options

# At most: wheat 3, maize 1, for a profit of 11. At least: nothing.
FARM = """\
NAME farm
ROWS
 N profit
 N jobs
 L land
 L water
COLUMNS
 wheat profit 3 jobs 1
 wheat land 1 water 1
 maize profit 2 jobs 4
 maize land 1 water 3
RHS
 wet land 4 water 9
 dry land 4 water 2
BOUNDS
 UP quota wheat 3
ENDATA
"""


@pytest.fixture(autouse=True)
def job(tmp_path, monkeypatch):
    """The specifications are in job/, and the working directory is its parent."""
    monkeypatch.chdir(tmp_path)
    folder = Path("job")
    folder.mkdir()
    (folder / "farm.mps").write_text(FARM)
    (folder / "less.mod").write_text("RHS\n land 3.5\n")
    return folder


def run(statements, *arguments, code=0, stdin=None):
    Path("job/x.spec").write_text(statements.replace("; ", "\n") + "\n")
    done = CliRunner().invoke(
        commands, ["run", "job/x.spec", *arguments], input=stdin, catch_exceptions=False
    )
    assert done.exit_code == code, done.output
    return done


def answer(statements, *arguments, **keywords):
    return json.loads(run(statements, "--json", *arguments, **keywords).stdout)


def objective(statements, *arguments, **keywords):
    return round(answer(statements, *arguments, **keywords)["objective"], 5)


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*") if path.name != "x.spec"}


@pytest.mark.parametrize(("statements", "expected"), [("miter 1000", 0), ("maximize", 11)])
def test_under_solve_only_a_stated_sense_counts(job, statements, expected):
    (job / "x.spec").write_text(statements)
    done = CliRunner().invoke(commands, ["solve", "job/farm.mps", "--spec", "job/x.spec", "--json"])
    assert json.loads(done.stdout)["objective"] == pytest.approx(expected, abs=1e-5)


def test_hybrid_maximises_by_multipliers_unless_told_otherwise(job):
    report = answer("finput farm.mps; byrows")
    assert (round(report["objective"], 5), report["method"], report["run"]) == (11, "alm", "job/farm.run")
    assert "maximises" in report["notices"][-1]
    assert objective("finput farm; minimize") == objective("finput farm; maximize", "--min") == 0
    assert answer("finput farm", "--method", "ipm")["method"] == "ipm"
    (job / "farm.mps").write_text(FARM.replace("ROWS", "OBJSENSE\n MIN\nROWS"))
    assert objective("finput farm.mps") == 0


@pytest.mark.parametrize(
    ("statements", "expected"),
    [("goal jobs", 12), ("rhs dry", 6), ("ubound .5", 10), ("modify; fmodify less.mod", 10)],
)
def test_statements_change_the_model(statements, expected):
    assert objective(f"finput farm.mps; {statements}") == expected


def test_recovery_runs(job):
    run("finput farm.mps; fbsecure 12; rhs wet", "--method", "ipm")
    (job / "farm.mps").unlink()
    report = answer("recovery farm.run; rhs wet; goal profit; name farm")
    assert (report["revision"], report["method"]) == (0, "ipm")
    report = answer("recovery farm.run; modify; fmodify 5; name small", stdin="RHS\n land 3.5\n")
    assert (round(report["objective"], 5), report["revision"], report["model"]) == (10, 1, "small")
    assert [edit["kind"] for edit in report["edits"]] == ["name", "rhs"]
    assert objective("recovery 12") == 11 and (job / "fort.run" / "solution.txt").exists()
    assert objective("recovery 12; goal jobs; fsecure jobs.run") == 12
    assert round(hybrid.Run.open(job / "farm.run").result.objective, 5) == 10
    assert (
        "x.spec: there is no row 'jbos'; did you mean 'jobs'?" in run("recovery 12; goal jbos", code=2).stderr
    )
    assert "rhs_set applies to a model file" in run("recovery farm.run; rhs dry", code=2).stderr


def test_a_stopped_run_is_recovered():
    assert answer("finput farm.mps; miter 1", "--set", "presolve=off", code=5)["status"] == "stopped"
    report = answer("recovery farm.run")
    assert (round(report["objective"], 5), report["resumed_from"]) == (11, 1)


def test_hybrid_outputs(job):
    units = "fbyrows 14; fsolution 9; fdiag 9; finfo 10; fmpsout out.mps"
    done = run(f"finput 5; byrows; bycols; modify; print; fmodify less.mod; noprint; {units}", stdin=FARM)
    assert "> fmodify less.mod" in done.stderr and "fbyrows" not in done.stderr
    assert "+3 profit" in done.stdout and "land: 4 -> 3.5" in done.stdout
    assert "+3 wheat" in (job / "fort.14").read_text()
    shared = (job / "fort.9").read_text()
    assert all(words in shared for words in ("penalty_limit", "land: 4 -> 3.5", "section 2 - columns"))
    assert "multipliers" in (job / "fort.10").read_text() and "multipliers" in done.stderr
    written = hybrid.read(job / "out.mps")
    assert (written.sense, written.row_upper[written.row_names.positions["land"]]) == ("max", 3.5)


def test_parallel_rows_are_reported_on_request(job):
    (job / "twin.mod").write_text("COLUMNS\n maize water 1\n")
    statements = "finput farm.mps; modify; fmodify twin.mod"
    assert "dominated-row" in run(f"{statements}; parallel").stdout
    quiet = run(f"{statements}; fdiag 6; parallel; noparallel").stdout
    assert "after scaling" in quiet and "dominated-row" not in quiet


def test_criteria(job):
    (job / "fort.8").write_text("profit max\njobs max\n")
    report = answer("finput farm.mps; rhs wet; multi; maximize")
    assert (report["run"], report["status"]) == ("job/farm-multi.run", "optimal")
    assert report["utopia"] == pytest.approx([11, 12], abs=1e-4)
    run("finput farm.mps")
    report = answer("recovery farm.run; fmulti 8; modify; fmodify less.mod; fsecure less.run")
    assert report["utopia"] == pytest.approx([10, 12], abs=1e-4)
    (job / "fort.8").write_text("profit max 11 10\njobs max 12 0\n")
    assert answer("recovery farm-multi.run; fmulti 8")["revision"] == 1


def test_solve_takes_a_specification_for_its_own_model(job):
    (job / "x.spec").write_text("begin\nmps file other.mps\nsol file out\nmaximize\nend\n")
    arguments = ["solve", "job/farm.mps", "--spec", "job/x.spec", "--json"]
    report = json.loads(CliRunner().invoke(commands, arguments, catch_exceptions=False).stdout)
    assert (round(report["objective"], 5), report["run"]) == (11, "farm.run")
    assert (job / "out").exists() and not (job / "fort.99").exists()


def test_hopdm(job):
    statements = "begin; rows 9; mps file farm.mps; sol file farm.res; presolve 0; maximize; end"
    report = answer(statements, "--quiet")
    assert (round(report["objective"], 5), report["method"]) == (11, "ipm")
    assert "dual objective" in (job / "log").read_text()
    assert "wheat" in (job / "farm.res").read_text() and "optimal" in (job / "fort.99").read_text()
    run("recovery farm.run; modify; fmodify less.mod")
    assert answer(statements)["run"] == "job/farm.hopdm.run"


def test_bpmpd_restarts_from_its_own_output(job):
    done = run("BEGIN; NAME farm; MINMAX -1.; PRESOLV 0.; ITERLOG 2.; END")
    assert "dual objective" in (job / "farm.log").read_text() and "dual objective" not in done.output
    (job / "farm.log").unlink()
    statements = (
        "BEGIN; NAME farm; MINMAX -1.; STARTSOL farm.out; OUTPUT 0.; ITERLOG 1.; SETLAM -1.; LAM .5; END"
    )
    report = answer(statements)
    assert report["iterations"] == 0 or report["stages"][0]["warm"]
    assert not any("unusable" in notice for notice in report["notices"])
    assert "wheat" not in (job / "farm.out").read_text() and not (job / "farm.log").exists()
    specification = classic.read_specification(job / "x.spec", Options())
    assert classic.perform(specification, {}).outcome.region.options.dense_column == 2


def test_toml_and_the_listing_of_its_paths(job):
    before = set(contents())
    outputs = {"run": "a.run", "solution": "a.txt", "log": "a.log", "backup": "a.secure"}
    lines = [f'{role} = "{name}"' for role, name in outputs.items()]
    assert objective("; ".join(['model = "farm"', 'edits = "less.mod"', 'sense = "max"', *lines])) == 10
    reads, writes = classic.paths_of(classic.read_specification(job / "x.spec", Options()))
    assert reads == [job / "farm.mps", job / "less.mod"]
    assert set(writes) == {path for path in set(contents()) - before if path.parent == job}


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ("romx 5", "names no model"),
        ("BEGIN; MINMAX 1.; END", "NAME FILE"),
        ("finput absent.mps; finfo 10", "absent.mps"),
        ("finput farm.mps; fsolution farm.mps", "both the solution and the model"),
        ("finput farm.mps; finfo x.spec", "both the log and the specification"),
        ("finput farm.mps; fsolution farm.run/secure.a", "belongs to a run"),
        ("finput farm.mps; fsolution absent/out", "does not exist"),
        ("finput farm.mps; fsolution " + "x" * 300, "too long"),
        ("finput farm.mps; finfo 10; modify; fmodify x.spec", "x.spec, line 1"),
        ("finput 5; modify; fmodify 5", "both standard input"),
        ("recovery absent.run", "absent.run"),
        ("finput farm.mps; rmox 5", "did you mean ROMX?"),
    ],
)
def test_bad_input_changes_nothing(statements, words):
    before = contents()
    assert words in run(statements, code=2).stderr
    assert contents() == before


def test_the_options_command():
    listed = json.loads(CliRunner().invoke(commands, ["options", "--json"]).stdout)["options"]
    assert [option["name"] for option in listed] == list(TABLE)
    tolerance = next(option for option in listed if option["name"] == "tolerance")
    assert tolerance["dialects"] == {"hybrid": [], "hopdm": ["opt tol"], "bpmpd": ["TOPT1"]}
    text = CliRunner().invoke(commands, ["options"]).stdout
    assert "tolerance = 1e-08" in text and "HYBRID ROMX" in text and "MAXSNZ" in text


def test_the_manuals_examples(shared, job):
    for path in (shared / "cases" / "classic").iterdir():
        shutil.copyfile(path, job / path.name)
    answers = {
        "cold.spec": 30.0927613,
        "recovery.spec": 93.5335250,
        "hopdm.spec": 30.0927613,
        "bpmpd.par": 8.371875,
    }
    for name, expected in answers.items():
        assert answer((job / name).read_text().replace(";", ","))["objective"] == pytest.approx(
            expected, abs=1e-6
        )
    result = hybrid.Run.open(job / "exhybri.run").result
    assert result.x == pytest.approx([7.12683, 1.09401, 6.86287], abs=1e-5)
    assert result.duals == pytest.approx([-8.19432, 6.55216, -7.20171], abs=1e-5)
    assert all(
        (job / name).exists() for name in ("exhybri.log", "exhybri.res", "qpexample.log", "qpexample.out")
    )
