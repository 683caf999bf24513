"""The solution files of HiGHS, written by HiGHS, and of Gurobi."""

import highspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid.formats.solutions.named import read_solution
from specs import Options

STYLES = range(-1, 5)
NAMES = ["on", "12", "a name/with#odd[1,2]marks", "Integer", "B"]
INFO = '"SolutionInfo": {"Status": 2, "ObjVal": 3}'


def solved_by_highs(is_integer, need=4.5, **options):
    """Maximises, with the optimum (1, 0, 3, -2, 0.5) if integer and (1, 0, 3.5, -2, 0) if not."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    highs.addVars(5, np.array([0, 0, 0, -2.0, 0]), np.array([1, 1, 9, 5, 1.0]))
    highs.changeColsCost(5, np.arange(5), np.array([5, -1, 3, -1, 1.0]))
    highs.addRow(need, need, 3, np.array([0, 2, 4]), np.ones(3))
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    for column, name in enumerate(NAMES):
        highs.passColName(column, name)
        if is_integer and column < 4:
            highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    highs.run()
    return highs


def model():
    bounds = [0, 0, 0, -2, 0], [1, 1, 9, 5, 1]
    return hybrid.Model(
        [5, -1, 3, -1, 1],
        [[1, 0, 1, 0, 1]],
        4.5,
        4.5,
        *bounds,
        sense="max",
        column_names=NAMES,
        integer=[1, 1, 1, 1, 0],
    )


@pytest.fixture(scope="module")
def texts(tmp_path_factory):
    path, highs = tmp_path_factory.mktemp("highs") / "x.sol", solved_by_highs(True)
    return {style: (highs.writeSolution(str(path), style), path.read_text())[1] for style in STYLES}


def read(folder, text):
    (folder / "x.sol").write_text(text, encoding="utf-8")
    return read_solution(folder / "x.sol", Options())


def fixed_by(folder, text):
    (folder / "x.sol").write_text(text, encoding="utf-8")
    return hybrid.solve(model(), fix_integers=folder / "x.sol")


@pytest.mark.parametrize("style", STYLES)
def test_each_style_fixes_the_same_values(tmp_path, texts, style):
    for text in texts[style], "\ufeff" + texts[style].replace("\n", " \r\n\r\n"):
        result = fixed_by(tmp_path, text)
        assert result.model.upper.tolist() == [1, 0, 3, -2, 1] and result.objective == pytest.approx(16.5)
        assert any("by position" in notice for notice in result.notices) == (style in (-1, 2))


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("options", [{}, {"solver": "ipm", "run_crossover": "off", "presolve": "off"}])
def test_each_style_of_an_lp_is_a_reference_point(tmp_path, style, options):
    path = tmp_path / "x.sol"
    solved_by_highs(False, **options).writeSolution(str(path), style)
    found = read_solution(path, Options())
    assert found.values[np.abs(found.values) > 1e-6] == pytest.approx([1, 3.5, -2], abs=1e-6)
    if style in (0, 1):
        assert [*found.duals, *found.reduced_costs] == pytest.approx([3, 2, -1, 0, -1, -2], abs=1e-5)
    anywhere = hybrid.Model(
        np.zeros(5), lower=-9, upper=9, column_names=[name.replace(" ", "_") for name in NAMES]
    )
    assert hybrid.solve(anywhere, nearest=path).x == pytest.approx([1, 0, 3.5, -2, 0], abs=1e-5)
    with pytest.raises(hybrid.InputError, match=r"is 3\.5.*relaxation"):
        hybrid.solve(model(), fix_integers=path)


@pytest.mark.parametrize("style", STYLES)
def test_no_solution_is_not_taken_for_zeros(tmp_path, style):
    solved_by_highs(True, need=99).writeSolution(str(tmp_path / "x.sol"), style)
    with pytest.raises(hybrid.InputError, match=r"holds no values|not a solution"):
        read_solution(tmp_path / "x.sol", Options())


@pytest.mark.parametrize("style", STYLES)
def test_a_lost_or_doubled_line_or_a_lost_end_is_never_misread(tmp_path, texts, style):
    lines = texts[style].splitlines(keepends=True)
    for at in range(len(lines)):
        for damaged in lines[:at], lines[:at] + lines[at + 1 :], lines[: at + 1] + lines[at:]:
            try:
                assert fixed_by(tmp_path, "".join(damaged)).model.upper.tolist() == [1, 0, 3, -2, 1]
            except hybrid.InputError as error:
                assert "x.sol" in str(error)


def test_the_last_improving_solution_counts(tmp_path):
    found = read(tmp_path, "Objective 9\n# Columns 2\na b 1\nc 1\nObjective 4\n# Columns 2\na b 0\nc 2\n")
    assert (found.column_names, found.values.tolist()) == (["a b", "c"], [0, 2])


@pytest.mark.parametrize(
    ("text", "omits_zeros"),
    [
        ("# Solution for model m\n# Objective value = 3\nx[1,a] 1\n\ny\t-2.5e0  # a note\n", False),
        (f'{{{INFO}, "Vars": [{{"VarName": "x[1,a]", "X": 1}}, {{"VarName": "y", "X": "-2.5"}}]}}', True),
    ],
)
def test_gurobi(tmp_path, text, omits_zeros):
    found = read(tmp_path, text)
    assert (found.column_names, found.values.tolist()) == (["x[1,a]", "y"], [1, -2.5])
    assert found.omits_zeros == omits_zeros


def test_gurobi_in_detail(tmp_path):
    found = read(
        tmp_path,
        f'{{{INFO}, "Vars": [{{"VarName": "x", "X": 0, "RC": 4}}], '
        f'"Constrs": [{{"ConstrName": "r", "Pi": -1}}]}}',
    )
    assert (found.omits_zeros, found.reduced_costs.tolist(), found.duals.tolist()) == (False, [4], [-1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# Solution\nx 1\ny 0,5", "line 3.*decimal comma"),
        ("x 1\nx 0", "line 2.*given twice"),
        ("x 1\ny 1 000", "line 2.*not a name and a value"),
        ("x nan", "line 1.*not a number"),
        ('{"SolutionInfo": {"Status": 3}}', "holds no values"),
        ('{"SolutionInfo": {"Status": 3}, "Vars": []}', "holds no values"),
        ('{"Vars": [{"VTag": ["t"], "X": 1}]}', "tagged"),
        ('{"Vars": [{"VarName": "on", "X": null}]}', "not a number"),
        ('{"Vars": [{"VarName": "ON", "X": 1}]}', "no column ON.*cannot be taken for 0"),
        ("# Primal solution values\nInfeasible\n# Columns 1\non 1", "not a feasible solution"),
        ("s mip 1 2 o 0\nj 1 1\nj 2 0", "2 columns and no names, and the model has 5"),
        ("s mip 1 5 o 0\nj 1 0\nj 2 1\nj 3 3\nj 4 -2\nj 5 0.5", "in the order of this model's columns"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(hybrid.InputError, match=message):
        fixed_by(tmp_path, text)


def test_six_digits_are_too_few_for_a_large_integer(tmp_path):
    (tmp_path / "x.sol").write_text(
        "Columns\n Index Status Lower Upper Primal Dual Type Name\n 0 0 inf 1.23457e+07 Integer x0\nRows\n"
    )
    with pytest.raises(hybrid.InputError, match="only 6 digits"):
        hybrid.solve(hybrid.Model([1], integer=1), fix_integers=tmp_path / "x.sol")


@given(st.sampled_from(STYLES), st.randoms(use_true_random=False))
def test_shuffled_words_are_read_or_refused_cleanly(tmp_path_factory, texts, style, random):
    words = texts[style].split(" ")
    filled = [at for at, word in enumerate(words) if word]
    for _ in range(3):
        words[random.choice(filled)] = random.choice(["", "\n", words[random.choice(filled)]])
    try:
        found = read(tmp_path_factory.getbasetemp(), " ".join(words))
    except hybrid.InputError as error:
        assert "x.sol" in str(error)
    else:
        assert len(found.values) == len(found.column_names)
