import math

import pytest

import hybrid
from hybrid.formats.lpp.arithmetic import ExpressionError, evaluate
from tests.formats.models import INF, PLAN_LPP, assert_same, faults_of, notices_of, plan, read_from


def lpp(constraints="1) x + y < 4", bounds=""):
    return f"name: small\nobjective: min x + 2y\nconstraints:\n{constraints}\nbounds:\n{bounds}\n"


@pytest.mark.parametrize(
    "change",
    [
        str,
        lambda text: text.replace("3 tables", "3 TABLES").replace("max", "Max").replace("bounds", "BOUNDS"),
        lambda text: text.partition("\n")[2].replace("\n", " "),
        lambda text: text.replace("<", "<=").replace(" + ", "\n+"),
        lambda text: text.replace("-1 < chairs < 30", "30 > chairs 9) -1 < chairs"),
    ],
)
def test_spellings_of_one_file(tmp_path, change):
    model = read_from(tmp_path, change(PLAN_LPP))
    assert_same(model, plan(row_names="123", objective_name="objective"))
    assert not model.details.notices


def test_a_variable_without_a_bound_line_is_non_negative(tmp_path):
    model = read_from(tmp_path, lpp(bounds="1) y > {-Inf}"))
    assert model.lower.tolist() == [0, -INF]
    assert "x: no bound line, so taken as non-negative" in notices_of(model)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 64),
        ("2^-1", 0.5),
        ("1 - 2 - 3 * -4 / 8", 0.5),
        ("2.*(1 + 1d1)", 22),
        ("SQRT(2) * cos(pi / 3)", math.sqrt(2) * math.cos(math.pi / 3)),
        ("max(1, mod(-1, 5)) + round(2.5)", 7),
    ],
)
def test_arithmetic(text, value):
    assert evaluate(text, 5) == value


@pytest.mark.parametrize(
    "text",
    ["", "1/0", "sqrt(-1)", "(-8)^.5", "9^9^9^9", "1 2", "(1", "1)", "sin", "sin(1, 2)", "1,5", "open('f')"],
)
def test_bad_arithmetic(text):
    with pytest.raises(ExpressionError):
        evaluate(text, 5)


def test_nesting_has_a_limit_that_can_be_raised(tmp_path):
    text = lpp(f"1) x < {{{'(' * 120}3{')' * 120}}}")
    assert "raise max_nesting" in faults_of(tmp_path, text)[0]
    assert read_from(tmp_path, text, max_nesting=150).row_upper[0] == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lpp("1) 2 * x < 1"), "line 4: * stands where +, - or a relation should; * and / belong inside"),
        (lpp("1) 1,5 x < 1"), "line 4: 1,5 has a decimal comma"),
        (
            lpp("1) {sine(1)} x < 1"),
            "line 4: in {sine(1)}: sine is not a number or a known function; did you",
        ),
        (lpp("1) {inf} x < 1"), "line 4: a coefficient is infinite"),
        (lpp("1) x + y"), "line 4: this has 0 relations"),
        (lpp("1) x < 1\n -y < 2"), "line 4: this needs the form"),
        (lpp("x < 1"), "line 4: x stands where a marker, or a number and a parenthesis"),
        (lpp(bounds="1) -x < 1"), "line 6: a bound has one variable"),
        (lpp().replace("min", ""), "line 2: the objective must begin with min or max"),
        (lpp().replace("bounds:", ""), "there is no 'bounds:'"),
    ],
)
def test_faults(tmp_path, text, message):
    (fault,) = faults_of(tmp_path, text)
    assert fault.startswith(message)


def test_the_manual_example(shared):
    result = hybrid.solve(shared / "cases/classic/example.lpp")
    assert [result.objective, *result.x] == pytest.approx([-6.5, -2, 1, 3], abs=1e-6)
