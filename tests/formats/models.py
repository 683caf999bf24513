"""Models and files for the tests of the formats."""

import numpy as np
from hypothesis import strategies as st

import hybrid
from hybrid import dit

INF = np.inf
FIELDS = "c", "row_lower", "row_upper", "lower", "upper", "integer", "offset", "sense"

PLAN_MPS = """\
* two products and three limits
NAME          plan
OBJSENSE
    MAX
ROWS
 L  labour
 N  profit
 G  demand
 E  balance
COLUMNS
    tables    profit            12.5   labour               3
    tables    demand               1   balance              1
    chairs    profit               4   labour             1.5
    chairs    balance           -.25
RHS
    week      labour              60   demand               2
    week      profit             -10
RANGES
    slack     demand               7
BOUNDS
 UP limits    chairs              30
 LO limits    chairs              -1
ENDATA
"""

PLAN_LP = """\
\\Problem name: plan
Maximize
 profit: 12.5 tables + 4 chairs + 10
Subject To
 labour: 3 tables + 1.5 chairs <= 60
 demand: 2 <= tables <= 9
 balance: tables - 0.25 chairs = 0
Bounds
 -1 <= chairs <= 30
End
"""

PLAN_LPP = """\
% two products and three limits
NAME: plan
objective:
  max 12.5 tables + {2^2} chairs + 10
constraints:
  1) 3 tables + 1.5chairs < 60
  2) 2 < tables < 9
  3) tables = {1/4} chairs
bounds:
  1) -1 < chairs < 30
  2) tables > 0
"""

PLANS = {"mps": PLAN_MPS, "lp": PLAN_LP, "lpp": PLAN_LPP}


def plan(**changes):
    stated = {
        "c": [12.5, 4],
        "A": [[3, 1.5], [1, 0], [1, -0.25]],
        "row_lower": [-INF, 2, 0],
        "row_upper": [60, 9, 0],
        "lower": [0, -1],
        "upper": [INF, 30],
        "offset": 10,
        "sense": "max",
        "name": "plan",
        "objective_name": "profit",
        "row_names": ["labour", "demand", "balance"],
        "column_names": ["tables", "chairs"],
    }
    return hybrid.Model(**(stated | changes))


def rich_draft():
    """The plan with one of everything that a .dit file holds."""
    draft = dit.Draft.of(plan())
    draft.rows["waste"] = dit.Row(attribute=3)
    draft.columns["shift"] = dit.Column(-2, {"labour": -8, "waste": 0.1}, upper=1, integer=True, attribute=7)
    draft.quadratic = {("tables", "tables"): -0.5, ("tables", "chairs"): 0.125, ("chairs", "chairs"): -1}
    draft.special_ordered_sets = [dit.SpecialOrderedSet("either", 1, ("tables", "chairs"), (1, 2), 5)]
    draft.specification = ["method alm", "tolerance 1e-7"]
    draft.blobs = {"start": bytes(range(256))}
    return draft


def saved(folder, content, name="model"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read_from(folder, content, name="model", **options):
    return hybrid.read(saved(folder, content, name), **options)


def faults_of(folder, content, name="model", **options):
    try:
        read_from(folder, content, name, **options)
    except hybrid.InputError as error:
        return [message.removeprefix(str(folder / name)).lstrip(",: ") for message in error.messages]
    raise AssertionError("the file was read")


def notices_of(model):
    return "\n".join(model.details.notices)


def assert_same(model, other, names=True):
    for field in FIELDS:
        assert np.array_equal(getattr(model, field), getattr(other, field)), field
    assert np.array_equal(model.A.toarray(), other.A.toarray())
    assert (model.Q is None) == (other.Q is None)
    assert model.Q is None or np.array_equal(model.Q.toarray(), other.Q.toarray())
    for field in ("name", "objective_name", "row_names", "column_names") if names else ():
        assert getattr(model, field) == getattr(other, field), field


_NUMBERS = st.integers(-3, 3).map(float) | st.floats(-1e19, 1e19).filter(lambda value: abs(value) > 1e-300)
_AWKWARD = (
    "end End st bounds free inf Infinity nan e1 bin min RHS ENDATA NAME 'MARKER' MARKER * $ $a 1 2.5 S1 SOS"
)
ANY_NAME = st.sampled_from(_AWKWARD.split()) | st.text(
    st.characters(exclude_characters="\n", exclude_categories=["Cs"]), min_size=1, max_size=10
)
UNBROKEN_NAME = st.sampled_from(_AWKWARD.split()) | st.text("abXY019_-+[](),.:é$*'", min_size=1, max_size=12)


@st.composite
def models(draw, names=ANY_NAME, plain=False, ranges=True):
    """Models of every shape; `plain` ones have neither Q nor integers. Ranges are whole numbers."""

    def vector(length, values=_NUMBERS):
        return np.array(draw(st.lists(values, min_size=length, max_size=length)), float)

    def sparse(rows, columns):
        return vector(rows * columns, st.just(0.0) | _NUMBERS).reshape(rows, columns)

    rows, columns = draw(st.integers(0, 4)), draw(st.integers(1, 4))
    sides = st.one_of(
        st.just((-INF, INF)),
        _NUMBERS.flatmap(lambda side: st.sampled_from([(side, side), (-INF, side), (side, INF)])),
        *[st.tuples(st.integers(-9, 0), st.integers(1, 9))] * ranges,
    )
    row_bounds = vector(rows, sides).reshape(rows, 2).T
    triangle = np.tril(sparse(columns, columns)) if not plain and draw(st.booleans()) else None
    *row_names, objective = draw(st.lists(names, min_size=rows + 1, max_size=rows + 1, unique=True))
    return hybrid.Model(
        vector(columns),
        sparse(rows, columns),
        *row_bounds,
        vector(columns, st.just(-INF) | _NUMBERS),
        vector(columns, st.just(INF) | _NUMBERS),
        None if triangle is None else triangle + np.tril(triangle, -1).T,
        offset=draw(_NUMBERS),
        sense=draw(st.sampled_from(["min", "max"])),
        name=draw(st.just("") | names),
        objective_name=objective,
        row_names=row_names,
        column_names=draw(st.lists(names, min_size=columns, max_size=columns, unique=True)),
        integer=None if plain else vector(columns, st.booleans()),
    )
