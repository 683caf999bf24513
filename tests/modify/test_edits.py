from math import inf, nan

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybrid import edits as e
from hybrid.base.errors import InputError
from hybrid.base.trees import from_tree, to_tree
from hybrid.model.editing import as_cards, edited, recorded_cards, stated_cards
from hybrid.model.model import Model
from modify import Script
from tests.modify.support import content


def small(seed=0):
    random = np.random.default_rng(seed)
    matrix = random.integers(-2, 3, (4, 5)) * (random.random((4, 5)) < 0.6)
    hessian = np.diag(random.integers(0, 2, 5)) if seed % 2 else None
    return Model(random.integers(-3, 4, 5), matrix, [1, -inf, 0, -inf], [1, 2, 3, inf], Q=hessian)


class Plain:
    """The same edits on dictionaries, where nothing is clever."""

    def __init__(self, model):
        rows, columns = model.row_names, model.column_names
        self.objective = model.objective_name
        self.rows = {row: [model.row_lower[i], model.row_upper[i]] for i, row in enumerate(rows)}
        self.columns = {column: [model.lower[j], model.upper[j]] for j, column in enumerate(columns)}
        self.entries = {(rows[i], columns[j]): value for (i, j), value in model.A.todok().items()}
        self.entries |= {(self.objective, columns[j]): cost for j, cost in enumerate(model.c) if cost}
        hessian = {} if model.Q is None else model.Q.todok()
        self.squares = {(columns[i], columns[j]): value for (i, j), value in hessian.items()}

    def state(self):
        nonzero = [
            {key: value for key, value in part.items() if value} for part in (self.entries, self.squares)
        ]
        return self.objective, list(self.rows.items()), list(self.columns.items()), nonzero

    def edit(self, chance):
        """Make a random edit, and return it as an object."""
        value = chance.choice([0, 0, 1, -2.5, 7])
        bounds = [chance.choice([-inf, -1, 0]), chance.choice([0, 4, inf])]
        name = chance.choice(["r0", "r1", "r2", "r3", "x0", "x1", "x2", "x3", "x4", "r new", 'x"'])
        if name == self.objective:
            return e.Objective(offset=value)
        return (self.edit_row if name[0] == "r" else self.edit_column)(chance, name, value, bounds)

    def edit_row(self, chance, row, value, bounds):
        if row not in self.rows:
            self.rows[row] = bounds
            return e.AddRow(row, *bounds)
        if self.rows[row] == [-inf, inf] and chance.random() < 0.5 and not any(self.squares.values()):
            self.rows[self.objective], self.objective = self.rows.pop(row), row
            return e.Objective(row=row)
        if chance.random() < 0.3:
            del self.rows[row]
            self.entries = {key: entry for key, entry in self.entries.items() if key[0] != row}
            return e.DeleteRow(row)
        self.rows[row] = bounds
        return e.RowBounds(row, *bounds)

    def edit_column(self, chance, column, value, bounds):
        action = chance.randrange(8)
        if column not in self.columns:
            self.columns[column], self.entries[self.objective, column] = bounds, value
            return e.AddColumn(column, value, *bounds)
        if action == 0:
            del self.columns[column]
            self.entries = {key: entry for key, entry in self.entries.items() if key[1] != column}
            self.squares = {key: entry for key, entry in self.squares.items() if column not in key}
            return e.DeleteColumn(column)
        if action == 1:
            self.columns[column] = bounds
            return e.Bounds(column, *bounds)
        if action == 2:
            other = chance.choice(list(self.columns))
            self.squares[column, other] = self.squares[other, column] = value
            return e.Quadratic(column, other, value)
        rows = [chance.choice([self.objective, *self.rows]) for _ in range(2)]
        self.entries |= {(rows[0], column): 3, (rows[1], column): value}
        return e.Coefficient(rows, column, [3, value])


@settings(max_examples=150)
@given(st.integers(0, 9), st.integers(0, 40), st.randoms(use_true_random=True))
def test_any_sequence_of_edits(seed, count, chance):
    model = small(seed)
    plain = Plain(model)
    edits = [plain.edit(chance) for _ in range(count)]
    result = edited(model, edits)
    assert Plain(result.model).state() == plain.state()
    tree = to_tree(result.model)
    np.testing.assert_equal(to_tree(from_tree(Model, tree)), tree)
    assert result.model.A.indices.dtype == result.model.A.indptr.dtype == np.int32
    assert content(edited(model, as_cards(model, edits)).model) == content(result.model)
    np.testing.assert_equal(to_tree(edited(model, recorded_cards(model, result.changes)).model), tree)
    general = Script.of([*edits, e.Cost("*", "*1")])
    cards = stated_cards(model, general, edited(model, general)) if len(result.model.c) else None
    assert cards is None or content(edited(model, cards).model) == content(result.model)
    stepwise = model
    for edit in edits:
        stepwise = edited(stepwise, edit).model
    np.testing.assert_equal(to_tree(stepwise), tree)
    for name, origin in zip(result.model.column_names, result.outcome.columns.origin(), strict=True):
        assert origin == -1 or model.column_names[origin] == name
    np.testing.assert_equal(to_tree(model), to_tree(small(seed)))


def test_bulk_edits_by_position_which_a_deletion_does_not_shift():
    model = edited(
        small(),
        [
            e.DeleteColumn(0),
            e.AddColumn(["u", "v"], cost=[8, 9], coefficients=[{"r0": 2}, {1: 3}]),
            e.Cost(np.arange(1, 5), np.array([1.0, 2, 3, 4])),
            e.Bounds(range(4, 7), upper=np.float32(2)),
            e.Integer(np.array(["u", "x1"])),
            e.AddRow("link", upper=1, coefficients={"u": 1, 6: -1}),
            e.Rhs(("r0", 4), 6),
        ],
    ).model
    assert model.c.tolist() == [1, 2, 3, 4, 8, 9]
    assert model.upper.tolist() == [inf, inf, inf, 2, 2, 2]
    assert model.integer.tolist() == [True, False, False, False, True, False]
    assert model.A.toarray()[:, 4:].tolist() == [[2, 0], [0, 3], [0, 0], [0, 0], [1, -1]]
    assert model.row_upper.tolist() == [6, 2, 3, inf, 6]


def test_what_did_not_change_is_shared():
    model = small(1)
    after = edited(model, [e.Cost(0, 9), e.Coefficient(0, 0, model.A[0, 0])]).model
    assert all(getattr(after, part) is getattr(model, part) for part in ("A", "Q", "lower", "row_names"))
    assert np.shares_memory(edited(model, e.AddRow("spare")).model.A.data, model.A.data)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (e.Cost(5, 1), r"edits\[0\] \(Cost\): there is no column at position 5"),
        (e.Cost([0, -1], 1), r"\(Cost, entry 1\): there is no column at position -1"),
        (e.Cost(1.0, 1), "neither"),
        (e.Cost(np.array([True]), 1), "flatnonzero"),
        (e.Cost([0, 1], [1, 2, 3]), "column has 2 and value has 3"),
        (e.Cost({0, 1}, [1, 2]), "no order"),
        (e.Cost(iter([0]), 1), "give a list"),
        (e.Cost(0, np.eye(2)), "one-dimensional"),
        (e.Cost(0, nan), "give a number"),
        (e.Cost(0, "1"), "give a number"),
        (e.Cost(0, 1j), "give a number"),
        (e.Cost(0, 10**400), "infinite"),
        (e.Integer(0, 2), "True or False"),
        (e.RowType(0, "<"), "N, L, G or E"),
        (e.AddRow("two\nlines"), "cannot name a row"),
        (e.AddRow("r", coefficients=3), "give a dict"),
        (e.Objective(sense="up"), "'min' or 'max'"),
        ([e.DeleteRow(0), e.Rhs(0, 1)], "was deleted"),
        (["RHS"], "not an edit"),
        (None, "not an edit"),
    ],
)
def test_bad_objects(edit, words):
    with pytest.raises(InputError, match=words):
        edited(small(), edit)


def test_cards_are_written_plainly():
    edits = [e.RowBounds("r2", upper=3.5), e.Bounds("x1", -inf, 2), e.Objective(sense="max", offset=4)]
    assert as_cards(small(), edits).split("\n") == [
        *("OBJSENSE MAX", "ROWS", " L r2 3.5 TO 0", "RHS", " objective -4"),
        *("BOUNDS", " MI x1", " UP x1 2", "ENDATA", ""),
    ]


def test_objects_are_written_with_their_globs_and_relative_values():
    model = small()
    edits = [
        e.Cost([0, "x?"], ["+10 %", 2]),
        e.AddRow("cap[{1..2}]", upper=5, coefficients={"x{1..2}": 1}),
        e.RowBounds(4, lower=1),
        e.CopyColumn("x3", "y"),
        e.Objective(offset="+=3"),
    ]
    change = edited(model, edits)
    cards = stated_cards(model, Script.of(edits), change)
    assert cards.split("\n") == [
        *("COLUMNS", " x0 objective +10%", " x? objective 2", "ADD", " ROW cap[{1..2}] L 5"),
        *("COLUMNS", " x{1..2} cap[{1..2}] 1", "ROWBOUNDS", " cap[1] 1 -", "COPY", " COLUMN x3 y"),
        *("RHS", " objective -=3", "ENDATA", ""),
    ]
    assert content(edited(model, cards).model) == content(change.model)
    plain = Script.of([e.Cost(np.arange(2), 1.0), e.Rhs(["r0"], [2])])
    assert stated_cards(model, plain, edited(model, plain)) == ""


def test_recorded_changes_of_sets_are_written_whole():
    model = edited(small(), [e.OrderedSet(name, {"x0": 1, "x1": 2, "x2": 3}) for name in "abc"]).model
    edits = [
        e.DeleteColumn("x2"),
        e.OrderedSet("a", {"x1": 2, "x4": 5}, 2, 7),
        e.OrderedSet("b", None),
        e.Integer(0),
    ]
    change = edited(model, edits)
    assert content(edited(model, recorded_cards(model, change.changes)).model) == content(change.model)
