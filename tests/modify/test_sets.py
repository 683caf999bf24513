import pytest

import hybrid
from hybrid import dit
from hybrid.edits import AddColumn, DeleteColumn, OrderedSet
from hybrid.model.editing import edited
from tests.support import cli, cli_json

STEPS = dit.SpecialOrderedSet("steps", 1, ("a", "b"), (1.0, 2.0), 7.0)


@pytest.fixture
def model():
    draft = dit.Draft(special_ordered_sets=[STEPS])
    for stage, name in enumerate("abc", 1):
        draft.columns[name] = dit.Column(1, attribute=stage)
    return draft.model()


def test_a_set_is_restated_added_and_removed(model):
    change = edited(model, [OrderedSet("steps", {"b": 2, 2: 5}, kind=2), OrderedSet("other", {"a": 0})])
    assert change.model.details.special_ordered_sets == (
        dit.SpecialOrderedSet("steps", 2, ("b", "c"), (2.0, 5.0), 7.0),
        dit.SpecialOrderedSet("other", 1, ("a",), (0.0,)),
    )
    assert list(map(str, change.changes)) == [
        "ordered set steps: S1 -> S2",
        "weight of a in the set steps: 1 -> none",
        "weight of c in the set steps: none -> 5",
        "ordered set other: none -> S1",
        "weight of a in the set other: none -> 0",
    ]
    assert edited(model, OrderedSet("steps", None)).model.details.special_ordered_sets == ()


def test_a_column_added_under_an_old_name_is_in_no_set_and_has_no_attribute(model):
    details = edited(model, [DeleteColumn("a"), AddColumn("a")]).model.details
    assert details.special_ordered_sets[0].columns == ("b",)
    assert details.column_attributes == {"b": 2, "c": 3}
    assert hybrid.solve(edited(model, DeleteColumn(["a", "b"])).model).status == "optimal"


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (OrderedSet("step", None), "no set 'step' to remove"),
        (OrderedSet("steps", {"d": 1}), "no column 'd'"),
        (OrderedSet("steps", {"a": 1}, kind=3), "give 1 or 2"),
        (OrderedSet("steps", {"a": float("inf")}), "a weight cannot be infinite"),
        (OrderedSet("steps", ["a"]), "give a dict"),
        (OrderedSet("", {"a": 1}), "cannot name a set"),
    ],
)
def test_a_faulty_set_is_refused(model, edit, words):
    with pytest.raises(hybrid.InputError, match=words):
        edited(model, edit)


def test_a_run_records_and_undoes_it(model, here):
    hybrid.solve(model, run="sets.run", relax=True)
    hybrid.Run("sets.run").modify([OrderedSet("steps", None)])
    assert hybrid.read("sets.run").details.special_ordered_sets == ()
    assert "ordered set steps: S1 -> none" in cli("history", "sets.run", "--changes").stdout
    assert cli_json("undo", "sets.run")["status"] == "optimal"
    assert hybrid.read("sets.run").details.special_ordered_sets == (STEPS,)
