"""What Gurobi, CPLEX, Xpress and lp_solve put in their files."""

import csv

import pytest

import hybrid
from tests.formats.models import INF, assert_same, faults_of, read_from


def mps(rows="", columns="", tail="", head="", objective=" N cost\n"):
    return (
        f"{head}NAME\nROWS\n{objective} G need\n{rows}COLUMNS\n x cost 2 need 1\n y cost 3 need 1\n{columns}"
        f"RHS\n rhs need 4\n{tail}ENDATA\n"
    )


def lp(tail="", objective="Minimize\n 2 x + 3 y", head=""):
    return f"{head}{objective}\nSubject To\n need: x + y >= 4\n{tail}End\n"


def optimum(folder, text, **options):
    return pytest.approx(hybrid.solve(read_from(folder, text, **options), relax=True).objective, abs=1e-6)


@pytest.mark.parametrize(
    ("cards", "bounds"),
    [("FX b x 0; BV b x", (0, 0)), ("FX b x 1; BV b x", (1, 1)), ("LO b x 1; BV b x", (1, 1)),
     ("UP b x 5; BV b x", (0, 1)), ("MI b x; BV b x", (0, 1)), ("BV b x; FX b x 1", (1, 1))],
)  # fmt: skip
def test_a_binary_keeps_a_narrower_bound(tmp_path, cards, bounds):
    model = read_from(tmp_path, mps(tail="BOUNDS\n " + cards.replace(";", "\n") + "\n"))
    assert (model.lower[0], model.upper[0], model.integer[0]) == (*bounds, True)


@pytest.mark.parametrize("heading", ["LAZYCONS", "LAZYCONS 3", "DELAYEDROWS", "USERCUTS", "MODELCUTS"])
def test_lazy_rows_and_cuts_in_mps(tmp_path, heading):
    assert optimum(tmp_path, mps(f"{heading}\n G least\n", " y least 1\n", " rhs least 1\n")) == 9


@pytest.mark.parametrize(
    "heading", ["Lazy Constraints", "Lazy Constraints 2", "Delayed rows", "User Cuts", "Model cuts"]
)
@pytest.mark.parametrize("row", ["least: y >= 1", "2 y >= 2"])
def test_lazy_rows_and_cuts_in_lp(tmp_path, heading, row):
    assert optimum(tmp_path, lp(f"{heading}\n {row}\n")) == 9


def test_the_constant_of_lp_solve(tmp_path):
    comment = "*<meta creator='lp_solve v5.5'>\n*<meta rows=1>\n*\n"
    assert read_from(tmp_path, mps(tail=" rhs cost 120\n", head=comment)).offset == 120
    assert read_from(tmp_path, mps(tail=" rhs cost -120\nOBJSENSE\n MAX\n", head=comment)).offset == 120


@pytest.mark.parametrize("opening", ["/* Objective function */\nmin: +2 x;", "// plan\nmax: 3x;", "min: ;"])
@pytest.mark.parametrize("name", ["model", "model.lp"])
def test_the_lp_format_of_lp_solve_is_named(tmp_path, opening, name):
    assert "lp_solve's own LP format" in faults_of(tmp_path, f"{opening}\nc1: x >= 1;\n", name)[0]


@pytest.mark.parametrize(
    ("opening", "cost"),
    [
        ("*SENSE:Maximize", " 2.000000000000e+00"),
        ("*SENSE:Maximize", "-2.000000000000e0"),
        ("OBJSENSE\n MAX", " 2.000000000000e0"),
    ],
    ids=["PuLP 3", "PuLP 4", "PuLP 4 with OBJSENSE"],
)
def test_a_maximisation_of_pulp(tmp_path, opening, cost):
    text = f"{opening}\nNAME\nROWS\n N  OBJ\nCOLUMNS\n    x  OBJ  {cost}\nBOUNDS\n UP BND x 4\nENDATA\n"
    assert optimum(tmp_path, text) == 8


TWO_OBJECTIVES = {
    "mps": mps("", " x smoke 1\n", " rhs smoke -7\n", objective=" N cost 0 2 0 0\n N smoke {} 5 1e-06 0\n"),
    "Gurobi": lp(
        objective="Minimize multi-objectives\n  cost: Priority=0 Weight=2 AbsTol=0 RelTol=0\n   2 x + 3 y\n"
        "  smoke: Priority={} Weight=5 AbsTol=1e-06 RelTol=0\n   x + 7"
    ),
    "Xpress": lp(
        objective="Minimize\ncost:Priority=0 Weight=2\n 2 x + 3 y\nsmoke: Priority={} Weight=5\n 7 + x"
    ),
}


@pytest.mark.parametrize("text", TWO_OBJECTIVES.values(), ids=TWO_OBJECTIVES)
def test_objectives_of_one_priority_are_blended_and_of_two_refused(tmp_path, text):
    model = read_from(tmp_path, text.format(0))
    assert (model.c.tolist(), model.offset, sorted(model.row_names)) == (
        [9, 6],
        35,
        ["cost", "need", "smoke"],
    )
    assert "cost and smoke differ in priority" in faults_of(tmp_path, text.format(1))[0]
    chosen = read_from(tmp_path, text.format(1), objective="smoke")
    assert (chosen.c.tolist(), chosen.offset, sorted(chosen.row_names)) == ([5, 0], 35, ["cost", "need"])


def test_an_empty_objective_takes_no_terms_of_the_next(tmp_path):
    objectives = "Minimize multi-objectives\n a: Priority=0 Weight=9\n\n b: Priority=0 Weight=2\n x + y"
    assert read_from(tmp_path, lp(objective=objectives)).c.tolist() == [2, 2]
    assert (
        "two objectives are named a" in faults_of(tmp_path, lp(objective=objectives.replace(" b:", " a:")))[0]
    )


@pytest.mark.parametrize("name", ["gen", "bin", "st", "bounds", "end", "int", "sos", "semi", "Generals"])
@pytest.mark.parametrize("objective", ["  {}", "  0 y + 1\n   {}", " cost:\n {}"])
def test_an_indented_word_in_the_objective_is_a_column(tmp_path, name, objective):
    text = f"Minimize\n{objective}\nBounds\n {{}} >= 3\nEnd\n".replace("{}", name)
    assert optimum(tmp_path, text) == 3


def test_a_column_named_like_a_heading_that_the_objective_lacks(tmp_path):
    model = read_from(tmp_path, lp(" a:\n gen\n + x >= 1\n b: x + 2\n bin\n >= 1\nBounds\n int free\n"))
    assert (model.column_names, model.integer.any()) == (["x", "y", "gen", "bin", "int"], False)
    assert "gen could be a heading or the column" in faults_of(tmp_path, lp("Binaries\n gen\n x\n"))[0]


def test_headings_may_all_be_indented(tmp_path):
    text = lp("Bounds\n -1 <= x <= 3\nGen\n x\nBin\n y\n", "Minimize\n 2 x + 3 y + 1").replace(
        "Subject To", "st"
    )
    assert_same(read_from(tmp_path, " " + text.replace("\n", "\n ")), read_from(tmp_path, text))


def test_the_sets_of_xpress(tmp_path):
    model = read_from(tmp_path, lp("pair: - 2 y + 0 x = S2\n x <= 9\n"))
    assert tuple(vars(model.details.special_ordered_sets[0]).values()) == ("pair", 2, ("y", "x"), (-2, 0), 0)
    assert (model.row_names, model.A.toarray().tolist()) == (["need", "c2"], [[1, 1], [1, 0]])
    for equation in "x + y = S1\n", "x + 2 y = S1\n S1 <= 3\n":
        assert "a special ordered set or an equation" in faults_of(tmp_path, lp(equation))[0]


def test_the_escaped_names_of_xpress(tmp_path):
    def escaped(text):
        return text.replace(" x ", " x@5Ba@20@405B@5D ").replace(" y", " @_gen").replace("need", "n@2Dd")

    for text, comment in (lp("s: x + 2 y = S1\n"), "\\"), (mps(tail="SETS\n S1 s\n s x 1\n s y 2\n"), "* "):
        model = read_from(tmp_path, f"{comment}Names escaped using: @\n{escaped(text)}")
        assert (model.column_names, model.row_names) == (["x[a @5B]", "gen"], ["n-d"])
        assert model.details.special_ordered_sets[0].columns == ("x[a @5B]", "gen")
        assert read_from(tmp_path, escaped(text)).row_names == ["n@2Dd"]


def test_a_set_named_on_its_header(tmp_path):
    text = mps(tail="RHS wet\n need 6\nRANGES r\n r need 1\nBOUNDS  b\n UP x 3\n").replace(
        "RHS\n", "RHS  rhs\n"
    )
    model = read_from(tmp_path, text)
    assert (model.row_lower[0], model.row_upper[0], model.upper.tolist()) == (4, 5, [3, INF])
    assert (model.details.rhs_set, model.details.bounds_set) == ("rhs", "b")
    assert read_from(tmp_path, text, rhs_set="wet").row_lower[0] == 6
    assert "is not a RHS card" in faults_of(tmp_path, mps(tail="RHS need\n"))[0]


@pytest.mark.parametrize("folder", ["defaults", "exchange"])
def test_the_public_cases(shared, folder):
    for case in csv.DictReader((shared / "cases" / folder / "expected.csv").read_text().splitlines()):
        if (
            case["command"].removesuffix(" --relax") != f"hybrid solve {case['file']}"
            or case["file"][:2] == "q-"
        ):
            continue
        try:
            result = hybrid.solve(shared / "cases" / folder / case["file"], relax=True)
        except hybrid.InputError:
            assert "refused" in case["status"], case["file"]
        else:
            assert "optimal" in case["status"], case["file"]
            assert result.objective == pytest.approx(float(case["objective"])), case["file"]
