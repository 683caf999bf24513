"""Globs, relative values and comments."""

from fnmatch import fnmatchcase

import numpy as np
import pytest

import hybrid
from hybrid.edits import AddColumn, Bounds, Coefficient, Cost, DeleteColumn, Quadratic, Range, Rhs
from hybrid.model.editing import as_cards, edited
from hybrid.session.reversal import Reversal
from tests.support import is_same_model

MODEL = hybrid.Model(
    [50, 20, 7, 1],
    [[1, 2, 0, 0], [0, 4, 1, 0], [1, 1, 1, 1]],
    [100, 200, 5],
    [np.inf, np.inf, 8],
    upper=[10, np.inf, 3, 3],
    lower=[0, 0, 3, 0],
    Q=[[2, 1, 0, 0], [1, 2, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0]],
    row_names=["demand[a]", "demand[b]", "#room"],
    column_names=["gas_a", "gas_b", "wind", "gas*"],
    objective_name="cost",
)


@pytest.mark.parametrize(
    ("cards", "edit", "part", "expected"),
    [
        ("RHS\n demand[*] *1.5", Rhs("demand[*]", "*1.5"), "row_lower", [150, 300, 5]),
        ("RHS\n #room -25%", Rhs("#room", "-25%"), "row_lower", [100, 200, 3]),
        ("COLUMNS\n gas_? cost +10%", Cost("gas_?", "+10 %"), "c", [55, 22, 7, 1]),
        ("COLUMNS\n gas* cost 9", Cost("gas*", 9), "c", [50, 20, 7, 9]),
        ("BOUNDS\n UP gas_* *2", Bounds("gas_*", upper="*2"), "upper", [20, np.inf, 3, 3]),
        ("BOUNDS\n FX wind *2", Bounds("wind", "*2", "*2"), "lower", [0, 0, 6, 0]),
        ("COLUMNS\n * demand* 3", Coefficient("demand*", "*", 3), "A", [[3, 3, 0, 0], [0, 3, 3, 0], [1] * 4]),
        ("COLUMNS\n gas_? cost +=15", Cost("gas_?", "+=15"), "c", [65, 35, 7, 1]),
        ("COLUMNS\n gas_? cost -15", Cost("gas_?", -15), "c", [-15, -15, 7, 1]),
        ("COLUMNS\n gas* cost +15", Cost("gas*", 15), "c", [50, 20, 7, 15]),
        ("RHS\n b #room -= 2", Rhs("#room", "-=2"), "row_lower", [100, 200, 3]),
        ("RHS\n demand[a] -10 % demand[b] +5 %", Rhs([0, 1], ["-10%", "+5%"]), "row_lower", [90, 210, 5]),
        ("RANGES\n #room +=1", Range("#room", "+=1"), "row_lower", [100, 200, 4]),
        ("BOUNDS\n UP gas_* +=2", Bounds("gas_*", upper="+=2"), "upper", [12, np.inf, 3, 3]),
        ("BOUNDS\n LO gas_* -=2", Bounds("gas_*", lower="-=2"), "lower", [-2, -2, 3, 0]),
        ("BOUNDS\n FX wind +=1", Bounds("wind", "+=1", "+=1"), "upper", [10, np.inf, 4, 3]),
        (
            "COLUMNS\n wind demand[a] +=2 demand[b] +=2",
            Coefficient([0, 1], "wind", "+=2"),
            "A",
            [[1, 2, 2, 0], [0, 4, 3, 0], [1] * 4],
        ),
        ("DELETE\n COLUMN gas_*", DeleteColumn("gas_*"), "c", [7, 1]),
        ("QUADOBJ\n gas_* gas_* *2", Quadratic("gas_*", "gas_*", "*2"), "Q", 2 * MODEL.Q.toarray()),
    ],
)
def test_cards_and_objects_agree_and_undo_exactly(cards, edit, part, expected):
    for edits in cards, [edit], as_cards(MODEL, [edit]):
        change = edited(MODEL, edits)
        found = getattr(change.model, part)
        np.testing.assert_array_equal(found.toarray() if part in ("A", "Q") else found, expected)
        assert is_same_model(Reversal.of(MODEL, change).applied(change.model), MODEL)


def test_brackets_are_a_set_only_where_no_name_has_them():
    model = hybrid.Model([1, 1, 1], [[1, 1, 1]], [1], column_names=["x[12]a", "x1a", "x2a"])
    assert edited(model, [Cost("x[12]*", 5)]).model.c.tolist() == [5, 1, 1]
    assert edited(model, [Cost("x[21]*", 5)]).model.c.tolist() == [1, 5, 5]


def test_many_globs_match_what_each_would_alone():
    names = [
        f"{kind}[{town},{hour}]" for kind in ("flow", "störe") for town in range(12) for hour in range(15)
    ]
    globs = [
        form.format(k)
        for k in range(1, 10)
        for form in ("*[{},*", "*,{}]", "störe[{}?*", "*w*{}*1?", "?*{}*")
    ]
    globs = [glob for glob in globs if any(fnmatchcase(name, glob.replace("[", "[[]")) for name in names)]
    late = [f"flow[3,{hour}b]" for hour in range(4000)]
    edits = [
        Cost(globs, "+=1"),
        DeleteColumn("flow*,7]"),
        AddColumn(late),
        Cost(globs, "+=1"),
        Cost("*,[89]?", "+=100"),
    ]
    model = edited(hybrid.Model(np.zeros(len(names)), column_names=names), edits).model
    assert len(model.c) == len(names) - 12 + len(late)
    for name, cost in list(zip(model.column_names, model.c, strict=True))[:500]:
        count = sum(fnmatchcase(name, glob.replace("[", "[[]")) for glob in globs)
        assert cost == count * (1 if "b" in name else 2) + 100 * name.endswith((",8]", ",9]")), name


def test_a_glob_finds_the_entries_that_earlier_cards_left():
    cards = "COLUMNS\n wind demand[a] 5\n gas_a demand[a] 0\n * demand[a] +=1\n win? * *2\n gas_* #room *3"
    assert edited(MODEL, cards).model.A.toarray().tolist() == [[0, 3, 12, 0], [0, 4, 2, 0], [3, 3, 2, 1]]


@pytest.mark.parametrize("text", ["+15", "15", "15%"])
def test_an_object_takes_text_only_for_a_change(text):
    with pytest.raises(hybrid.InputError, match=r"\+15%"):
        edited(MODEL, [Cost("wind", text)])


def test_a_relative_change_of_nothing_is_told():
    with pytest.raises(hybrid.InputError, match="line 2: 'gas_b' has no such bound"):
        edited(MODEL, "BOUNDS\n UP gas_b -10%")
    assert "'gas_*' does nothing" in edited(MODEL, [Bounds("gas_*", lower="*2")]).warnings[1]
    assert len(edited(MODEL, "BOUNDS\n UP gas_* -10%").warnings) == 1


def test_the_count_is_told():
    assert edited(MODEL, "COLUMNS\n gas_* cost +1%").warnings == ("'gas_*' matches 2 columns",)


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("RHS\n demnad* *2", r"line 2: no row matches 'demnad\*'; did you mean 'demand\*'"),
        ("RHS\n demand[ab] 2", "there is no row"),
        ("RHS\n demand[a] 20%", r"write \+20% for so much more, \*0.2 for that share, or 0.2"),
        ("COLUMNS\n gas_* cost +15", r"write \+=15 for so much more, 15 for that value"),
        ("COLUMNS\n gas_a #room 1 demand* +15", "for a family"),
        ("BOUNDS\n UP gas_? +15", "for a family"),
        pytest.param("RHS\n" + " demand* +15\n" * 500, "line 2: .* for a family", id="many"),
        ("RHS\n demand[a] *1,5", "decimal point"),
        ("COLUMNS\n wind demand[a] *2", "no present value"),
        ("COLUMNS\n win? demand[a] 2", "has no entry"),
        ("BOUNDS\n FX gas_a *2", "fixed already"),
        ("RHS\n demand* * 1.05", "would mean every name"),
        ("BOUNDS\n UP wind * 1.05", "would mean every name"),
    ],
)
def test_what_is_refused(cards, message):
    with pytest.raises(hybrid.InputError, match=message):
        edited(MODEL, cards)


def test_comments_and_names_that_look_like_them():
    cards = (
        "# a dry year\nNAME plan #2\nRHS # in GWh\n # demand[a] 1\n #room 9 # 2030\n demand[b] 7 #was 200\n"
        'ADD\n COLUMN #new # cheap\nCOLUMNS\n #new cost 3 "#room" 2\n#RHS\nENDATA # done\n'
    )
    change = edited(MODEL, cards)
    model = change.model
    assert (model.name, model.row_lower.tolist(), model.row_upper[2]) == ("plan #2", [100, 7, 6], 9)
    assert (model.column_names[-1], model.c[-1], model.A[2, 4], change.warnings) == ("#new", 3, 2, ())


def test_undo_to_takes_back_several_relative_changes_exactly(here):
    run = hybrid.Run.open(hybrid.solve(MODEL, run="model.run").run)
    first = run.modify("RHS\n demand* +10%").model
    for cards in "RHS\n demand* *0.7", "COLUMNS\n gas_* demand* *1.3\nDELETE\n COLUMN w*":
        run.modify(cards)
    assert is_same_model(run.undo(to=1).model, first) and is_same_model(run.undo(to=0).model, MODEL)
