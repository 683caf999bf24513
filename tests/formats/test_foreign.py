"""Files as other programs write them."""

import csv
import gzip
import tracemalloc

import numpy as np
import pytest

import hybrid
from hybrid.edits import Bounds, Rhs
from tests.support import EXAMPLES, cli

MPS = "NAME\nROWS\n N cost\n G need\nCOLUMNS\n x cost 2 need 1\nRHS\n rhs need 3\n{}ENDATA\n"


@pytest.fixture
def read(here):
    def read(text, suffix, **options):
        (here / f"model.{suffix}").write_text(text)
        return hybrid.read(f"model.{suffix}", **options)

    return read


def lp(objective, *constraints, rest=""):
    return "\n ".join([f"Minimize\n {objective}\nSubject To", *constraints]) + f"\n{rest}End\n"


def notices(model):
    return "\n".join(model.details.notices)


def test_the_public_cases(shared):
    folder = shared / "cases" / "foreign"
    for case in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        result = hybrid.solve(folder / case["file"])
        assert result.status == case["status"], case["file"]
        assert (result.objective or 0) == pytest.approx(float(case["objective"] or 0), rel=1e-7), case["file"]
        assert result.notices or "notice" not in case["rule"], case["file"]


@pytest.mark.parametrize(
    "name",
    [
        "wind-2040",
        "a+b",
        "u*v",
        "k=1",
        "n<3>",
        "p->q",
        "2040_wind",
        "1st",
        "(a-b)",
        "(1,-2)",
        "f[(0,-1),g[2]]",
    ],
)
@pytest.mark.parametrize("style", ["3 {0} + 2 other", "+3 {0}\n+2 other", "2 other\n + 3 {0}"])
def test_a_name_with_operators_in_it(read, name, style):
    model = read(lp(style.format(name), f"need: {name} - other >= 1"), "lp")
    assert dict(zip(model.column_names, model.c, strict=True)) == {name: 3, "other": 2}
    assert (model.row_lower[0], model.offset) == (1, 0)


def test_such_names_in_every_section(read):
    text = lp(
        "a-1 + b=2 + [ 2 a-1 ^2 + 4 a-1 * b=2 + 6 b=2^2 ] / 2",
        "r>1: a-1 + b=2 >= -1",
        rest="Bounds\n -3 <= a-1 <= 4\n b=2 free\nGenerals\n a-1\nSOS\n s: S1 :: a-1:1 b=2:2\n",
    )
    model = read(text, "lp")
    assert (model.column_names, model.row_names) == (["a-1", "b=2"], ["r>1"])
    assert model.Q.toarray().tolist() == [[2, 2], [2, 6]]
    assert (model.lower.tolist(), model.integer.tolist()) == ([-3, -np.inf], [True, False])
    assert "read as whole names" in notices(model)


@pytest.mark.parametrize(
    ("objective", "constraint", "row"),
    [
        ("2 x + 3 y", "x-y >= 1", [1, -1]),
        ("2x + 3y", "3x - 4y >= 1", [3, -4]),
        ("2x + 3y", "2x + 3y >= 1", [2, 3]),
        ("x+y", "x-y >= 1", [1, -1]),
        ("2 x + 3y", "x + 4y >= 1", [1, 4]),
        ("2*x + 3*y", "x - 2*y >= 1", [1, -2]),
        ("x + 3y", "x >= 1", [1, 0]),
        ("x + y", "x-z+y>=1", [1, 1, -1]),
        ("2 x + y", "x-y + x-z >= 1", [2, -1, -1]),
    ],
)
def test_terms_without_blanks_stay_terms(read, objective, constraint, row):
    model = read(lp(objective, f"c: {constraint}"), "lp")
    assert (model.A.toarray().tolist(), notices(model)) == ([row], "")


@pytest.mark.parametrize(
    ("objective", "constraint", "word"),
    [
        ("2 gas + 3 coal", "gas-backup + coal >= 1", "gas-backup"),
        ("a + b + c-d", "a-b + c-d >= 1", "c-d"),
        ("2 x + 1st", "x + 1st >= 1", "1st"),
    ],
)
def test_what_could_be_either_is_refused(read, objective, constraint, word):
    with pytest.raises(hybrid.InputError, match=rf"line \d: {word} could be one name"):
        read(lp(objective, f"c: {constraint}"), "lp")


@pytest.mark.parametrize("constraint", ["x*y + y >= 1", "1,5x + y >= 1", "3 (x-y) >= 1", "x + y>=1 2"])
def test_a_mistake_does_not_become_a_name(read, constraint):
    with pytest.raises(hybrid.InputError, match="line 4"):
        read(lp("x + y", f"c: {constraint}"), "lp")


def test_labels_are_numbered_and_sets_stand_among_constraints(read):
    rows = "r: x + y >= 1", "s: S2:: x:1", "y:2", "r: x <= 4", "r_2: y <= 5", "S1:: x:3 y:4", "t: 3", "x >= 1"
    model = read(lp("x + y", *rows, rest="int\n x\n"), "lp")
    assert model.row_names == ["r", "r_3", "r_2", "t"]
    assert [(held.kind, held.weights) for held in model.details.special_ordered_sets] == [
        (2, (1, 2)),
        (1, (3, 4)),
    ]
    assert model.integer.tolist() == [True, False]


def test_one_objective_of_several(read):
    text = "Maximize multi-objectives\n gain: Priority=2 Weight={} RelTol=0\n 2 x + 1\n{}st\n x <= 3\nEnd"
    model = read(text.format(1, ""), "lp")
    assert (model.objective_name, hybrid.solve(model).objective) == ("gain", 7)
    assert hybrid.solve(read(text.format(-2, ""), "lp")).objective == -2
    with pytest.raises(hybrid.InputError, match="lines 2 and 4: the objectives gain and other differ"):
        read(text.format(1, " other: Priority=1 Weight=1 AbsTol=0 RelTol=0\n x\n"), "lp")


def test_dollar_comments_on_every_kind_of_card(read):
    free = (
        "NAME plan $ ours\nOBJSENSE\n MAX $ profit\nROWS $ two\n N gain $what we earn, all told\n L room\n"
        "COLUMNS\n M 'MARKER' 'INTORG' $ whole\n x gain 2 room 1 $ 3\n M 'MARKER' 'INTEND' $ end\nRHS\n"
        " rhs room 3 $ shelf\nBOUNDS\n UP b x 9 $ far\nSOS\n S1 SOS s 1 $ one\n x 1 $ first\nENDATA $ done\n"
    )
    fixed = (
        "ROWS\n N  my gain   $what we earn in a year, all told\n L  room      $ shelf\nCOLUMNS\n"
        "    my x      my gain   2              $each, net of tax\n              room      1\n"
        "RHS\n              room      3              $ full\nOBJSENSE\n MAX\nENDATA\n"
    )
    for text, name in (free, "plan"), (fixed, ""):
        model = read(text, "mps")
        assert (model.name, hybrid.solve(model, relax=True).objective) == (name, 6)


@pytest.mark.parametrize("heading", ["QUADOBJ", "QMATRIX", "NAME again\nQSECTION cost", "QUADS"])
def test_a_q_after_endata_is_read(read, heading):
    assert read(MPS.format("") + f"{heading}\n x x 4\nENDATA\n", "mps").Q.toarray().tolist() == [[4]]
    with pytest.raises(hybrid.InputError, match="no ENDATA"):
        read(MPS.format("") + f"{heading}\n x x 4\n", "mps")


def test_conventions_of_other_solvers(read):
    assert "no effect" in notices(read(MPS.format("").replace("ROWS", "REFROW\n need\nROWS"), "mps"))
    unlisted = read(MPS.format("BOUNDS\n UP b xx 7\n"), "mps")
    assert unlisted.upper.tolist() == [np.inf, 7] and "empty column" in notices(unlisted)
    started = MPS.format("BOUNDS\n FX INITIAL x 8\n UP real x 9\n")
    assert (read(started, "mps").lower[0], read(started, "mps").upper[0]) == (0, 9)
    assert read(started, "mps", bounds_set="INITIAL").lower[0] == 8
    assert read(MPS.format("").replace(" N cost", " N cost 1 3 0 0\n N other"), "mps").c.tolist() == [6]


def test_glpks_constant(here):
    import swiglpk as glpk

    problem = glpk.glp_create_prob()
    glpk.glp_add_cols(problem, 1)
    glpk.glp_set_obj_coef(problem, 0, 10.0)
    glpk.glp_set_obj_coef(problem, 1, 1.0)
    for layout in glpk.GLP_MPS_FILE, glpk.GLP_MPS_DECK:
        glpk.glp_write_mps(problem, layout, None, "fee.mps")
        assert hybrid.read("fee.mps").offset == 10


def test_1e20_is_infinite_everywhere(read, here):
    falling = MPS.format("BOUNDS\n LO b x -1e20\n").replace("need 3", "need -1e20")
    lpp = "objective:\n min x\nconstraints:\nbounds:\n 1) x > -1e20\n"
    for text, suffix in (
        (falling, "mps"),
        (lp("x", "x >= -1e20", rest="Bounds\n x >= -1e+20\n"), "lp"),
        (lpp, "lpp"),
    ):
        assert hybrid.solve(read(text, suffix)).status == "unbounded"
        assert read(text, suffix, infinity=1e30).lower[0] == -1e20
    assert hybrid.solve(hybrid.Model([1], lower=-1e20)).status == "unbounded"
    assert hybrid.linprog([1], bounds=(-1e20, 1e20)).status == 3
    hybrid.solve(read(MPS.format(""), "mps"), run="run")
    assert hybrid.Run("run").modify([Bounds("x", -1e20), Rhs("need", -1e20)]).status == "unbounded"


def test_a_model_keeps_the_large_bounds_that_it_has(read):
    hybrid.solve(read(MPS.format("BOUNDS\n UP b x 1e25\n"), "mps", infinity=1e30), run="run")
    hybrid.Run("run").modify("BOUNDS\n UP x 1e22")
    cli("convert", "run", "kept.dit")
    assert hybrid.read("kept.dit").upper[0] == hybrid.solve(hybrid.read("run")).model.upper[0] == 1e22
    assert hybrid.Run("run").undo().model.upper[0] == 1e25


BLANKS = 3_000_000
READERS = {
    "edits": ("RHS\n{} water 650\n", ["modify", "plan.run", "file.gz"]),
    "comments": ("RHS\n{} water 650\n", ["modify", "plan.run", "file.gz"]),
    "specification": (
        'method = "ipm"\n{}',
        ["solve", EXAMPLES / "plan.mps", "--spec", "file.gz", "--run", "new"],
    ),
    "start": (
        "name,value\n{}wind,1\n",
        ["solve", EXAMPLES / "plan.mps", "--start", "file.gz", "--run", "new"],
    ),
    "basis": ("NAME\n{}ENDATA\n", ["solve", EXAMPLES / "plan.mps", "--start", "file.bas.gz", "--run", "new"]),
    "criteria": ("margin max\n{}nitrate min\n", ["multi", EXAMPLES / "land.mps", "file.gz"]),
    "lpp": ("objective:\n{} min x\nconstraints:\nbounds:\n", ["check", "file.gz"]),
}


@pytest.mark.parametrize("name", READERS)
def test_blank_lines_take_no_memory(here, name):
    text, arguments = READERS[name]
    hybrid.solve(EXAMPLES / "plan.mps", run="plan.run")
    path = here / next(word for word in map(str, arguments) if word.endswith(".gz"))
    path.write_bytes(gzip.compress(text.format("").encode()))
    cli(*arguments)
    path.write_bytes(
        gzip.compress(text.format("#\n" * (BLANKS // 2) if name == "comments" else "\n" * BLANKS).encode(), 1)
    )
    tracemalloc.start()
    cli(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * BLANKS
