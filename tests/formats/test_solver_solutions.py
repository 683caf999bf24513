"""The solution files of CBC, CPLEX, SCIP, Xpress and Gurobi, and the one that Hybrid writes for others."""

import csv
import shutil
from dataclasses import replace

import highspy
import numpy as np
import pyscipopt
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid.formats.solutions.named import read_solution
from specs import Options
from tests.support import cli, cli_json

NAMES = ["open[a,1]", "shut", "trucks", "hired"]
POINT = [1, 0, 3, 2.5]
CPLEX_SOLUTION = """<CPLEXSolution version="1.2">
 <header solutionStatusString="{status}" primalFeasible="{feasible}" writeLevel="{level}"/>
 <linearConstraints>
  <constraint name="load" index="0" slack="0" dual="4"/>
 </linearConstraints>
 <variables>
  <variable name="open[a,1]" index="0" value="1"/>
  {zero}
  <variable name="trucks" index="2" value="{trucks}" reducedCost="-1"/>
  <variable name="hired" index="3" value="2.5"/>
 </variables>
</CPLEXSolution>
"""
CBC_COLUMNS = "      0 open[a,1]   1   0\n      2 trucks   3   -1\n      3 hired   2.5   0\n"
SCIP_VALUES = "objective value:   41\ntrucks   3 \t(obj:7)\nopen[a,1]   1 \t(obj:10)\nhired   2.5 \t(obj:4)\n"
XPRESS_VALUES = "NAME   depot\n  C open[a,1]   1\n  C shut   0\n  C trucks   3\n  C hired   2.5\n"


def cplex(status="integer optimal solution", feasible=1, level=1, trucks=3):
    zero = '<variable name="shut" index="1" value="-0"/>' if level < 3 else ""
    return CPLEX_SOLUTION.format(status=status, feasible=feasible, level=level, trucks=trucks, zero=zero)


TEXTS = {
    "cplex": '<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>\n' + cplex(),
    "cplex nonzeros": cplex(level=3),
    "cplex pool": f"<CPLEXSolutions>\n{cplex('time limit exceeded')}{cplex(trucks=4)}</CPLEXSolutions>\n",
    "cbc": "Optimal - objective value 41.00000000\n" + CBC_COLUMNS,
    "cbc rows": "Stopped on time - objective value 41\n  0 load  8.5  4\n  1 permit  -2  0\n" + CBC_COLUMNS,
    "cbc table": 'name,solution\n"open[a,1]",1\nshut,0\ntrucks,3\nhired,2.5\n',
    "scip": SCIP_VALUES,
    "scip shell": "solution status: time limit reached\n" + SCIP_VALUES,
    "miplib": "=obj= 41\nopen[a,1] 1\ntrucks 3\nhired 2.5\n",
    "xpress": XPRESS_VALUES + "ENDATA\n",
    "xpress duals": XPRESS_VALUES + "  S load   0\n  D load   4\n  R trucks   -1\nENDATA\n",
}


def depot(names=NAMES):
    rows = [[0, 0, 2, 1], [-5, 0, 1, 0]], [8.5, -np.inf], [20, 0]
    names = {"column_names": names, "row_names": ["load", "permit"]}
    return hybrid.Model([10, 1, 7, 4], *rows, upper=[1, 1, 9, 9], integer=[1, 1, 1, 0], **names)


def saved(folder, text):
    (folder / "x.sol").write_text(text, encoding="utf-8")
    return folder / "x.sol"


@pytest.mark.parametrize("form", TEXTS)
def test_each_form_fixes_starts_and_is_a_reference(tmp_path, form):
    for text in TEXTS[form], "\ufeffThe base case\n\n" + TEXTS[form].replace("\n", " \r\n\r\n"):
        result = hybrid.solve(depot(), fix_integers=saved(tmp_path, text))
        assert result.x == pytest.approx(POINT) and result.objective == pytest.approx(41)
    anywhere = hybrid.Model(np.zeros(4), lower=-9, upper=9, column_names=NAMES)
    assert hybrid.solve(anywhere, nearest=tmp_path / "x.sol").x == pytest.approx(POINT, abs=1e-5)
    notices = hybrid.solve(depot(), relax=True, start=tmp_path / "x.sol").notices
    assert not any("unusable" in notice or "columns by name" in notice for notice in notices)


@pytest.mark.parametrize("form", ["cplex", "cbc rows", "xpress duals"])
def test_prices_are_read(tmp_path, form):
    found = read_solution(saved(tmp_path, TEXTS[form]), Options())
    assert found.duals[found.row_names.positions["load"]] == 4
    assert found.reduced_costs[found.column_names.positions["trucks"]] == -1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (cplex("infeasible", feasible=0), "not a feasible solution"),
        (cplex("aborted", feasible=0), "not a feasible solution"),
        (cplex("unbounded"), "not a solution.*unbounded"),
        (cplex()[:-30], "line 12.*cut short"),
        ('<?xml version="1.0"?><!DOCTYPE x [<!ENTITY a "b">]>' + cplex(), "document type"),
        (cplex(level=3).replace("trucks", "lorries"), "no column lorries"),
        ("Infeasible - objective value 41\n**" + CBC_COLUMNS, "not a feasible solution"),
        ("Integer infeasible - objective value 41\n" + CBC_COLUMNS, "not a feasible solution"),
        ("Unbounded - objective value 0\n" + CBC_COLUMNS, "not a solution"),
        (
            "Stopped on time (no integer solution - continuous used) - objective value 4\n",
            "no integer solution",
        ),
        (TEXTS["cbc"][:-10], "line 4.*cut short"),
        (TEXTS["cbc"] + "      3 hired   2.5   0\n", "line 5.*out of order"),
        (TEXTS["cbc"].replace(" 3   -1", " 1.2345679e+08 -1"), "only 8 digits"),
        ("solution status: infeasible\nno solution available\n", "holds no values"),
        ("solution status: unbounded\n" + SCIP_VALUES, "not a solution"),
        (SCIP_VALUES[:-12], "line 4.*cut short"),
        (SCIP_VALUES * 2, "line 5.*second solution"),
        ("=infeas=\n", "holds no values"),
        ("ENDATA\n", "holds no values"),
        (XPRESS_VALUES, "ENDATA is missing"),
        ("Model status\nUnbounded\n\n# Primal solution values\nFeasible\n# Columns 1\nshut 0\n", "unbounded"),
        ('{"SolutionInfo": {"Status": 5}, "Vars": [{"VarName": "shut", "X": 1}]}', "unbounded"),
        ('{"Vars": [{"VarName": "MPS_Rgother", "X": 1}]}', "no column MPS_Rgother"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.solve(depot(), fix_integers=saved(tmp_path, text))


def test_a_file_of_the_integers_alone_is_no_reference(tmp_path):
    for text in cplex(level=4), "# MIP start\nopen[a,1] 1\nshut 0\ntrucks 3\n":
        assert hybrid.solve(depot(), fix_integers=saved(tmp_path, text)).x == pytest.approx(POINT)
        with pytest.raises(hybrid.InputError, match="only the integer columns"):
            hybrid.solve(depot(), relax=True, nearest=tmp_path / "x.sol")


@pytest.mark.parametrize(("in_file", "in_model"), [("open a:1", "open_a_1"), ("open_a_1", "open a:1")])
def test_gurobi_respells_names_and_adds_columns(tmp_path, in_file, in_model):
    pairs = (in_file, 1), ("trucks", 3), ("MPS_Rgload", 11.5), ("Constant", 1)
    listed = ", ".join(f'{{"VarName": "{name}", "X": {value}}}' for name, value in pairs)
    path = saved(tmp_path, f'{{"Vars": [{listed}]}}')
    assert hybrid.solve(depot([in_model, *NAMES[1:]]), fix_integers=path).x == pytest.approx(POINT)
    with pytest.raises(hybrid.InputError, match="the model has no column"):
        hybrid.solve(depot(["open a_1", "open_a:1", *NAMES[2:]]), fix_integers=path)


@given(st.sampled_from(list(TEXTS.values())), st.randoms(use_true_random=False))
def test_shuffled_words_are_read_or_refused_cleanly(tmp_path_factory, text, random):
    words = text.split(" ")
    for _ in range(3):
        words[random.randrange(len(words))] = random.choice(["", "\n", random.choice(words)])
    try:
        found = read_solution(saved(tmp_path_factory.getbasetemp(), " ".join(words)), Options())
    except hybrid.InputError as error:
        assert "x.sol" in str(error)
    else:
        assert len(found.values) == len(found.column_names)


def scip_of(model):
    hybrid.write(model, "depot.mps")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem("depot.mps")
    return scip


def test_what_scip_writes(here):
    scip = scip_of(depot())
    scip.optimize()
    scip.writeBestSol("x.sol")
    assert hybrid.solve(depot(), fix_integers="x.sol").objective == pytest.approx(scip.getObjVal())


@pytest.mark.parametrize("flags", [[], ["--nonzero"]])
def test_others_take_a_written_start(here, flags):
    result = hybrid.solve(depot(), fix_integers=dict(zip(NAMES, POINT, strict=True)), run="r")
    saved(here, cli("solution", "r", "--format", "sol", *flags).stdout)
    scip = scip_of(depot())
    assert scip.checkSol(scip.readSolFile("x.sol"))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel("depot.mps")
    assert highs.readSolution("x.sol", 0) == highspy.HighsStatus.kOk
    assert highs.getSolution().col_value == result.x.tolist()
    assert hybrid.solve(depot(), fix_integers="x.sol").x == pytest.approx(POINT)
    assert "all the values" in cli("solution", "r", "--format", "sol", "--select", "t*", code=2).stderr


def test_blanks_in_a_written_start(here):
    model = hybrid.Model([1, 1], lower=[1, 2], column_names=["a b", "c"])
    hybrid.solve(model, run="r")
    assert cli("solution", "r", "--format", "sol").stdout == "=obj= 3.0\na_b 1.0\nc 2.0\n"
    hybrid.solve(replace(model, column_names=["a b", "a_b"]), run="s")
    refused = cli("solution", "s", "--format", "sol", code=2)
    assert "alike" in refused.stderr and not refused.stdout


def test_the_shared_cases(shared, here):
    shutil.copytree(shared / "cases" / "exchange", here, dirs_exist_ok=True)
    with (here / "expected.csv").open() as file:
        cases = [case for case in csv.DictReader(file) if "--fix-integers" in case["command"]]
    assert cases
    for case in cases:
        found = cli_json(*case["command"].split()[1:], "--run", f"{case['file']}.run")
        assert found["objective"] == pytest.approx(float(case["objective"]))
