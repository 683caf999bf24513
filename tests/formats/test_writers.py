from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import hybrid
from hybrid import dit
from tests.formats.models import PLAN_MPS, UNBROKEN_NAME, assert_same, models, plan, read_from, rich_draft

few = settings(max_examples=40)


@pytest.fixture(scope="module")
def trip(tmp_path_factory):
    path = tmp_path_factory.mktemp("trips") / "model"

    def there_and_back(model, format):
        notices = hybrid.write(model, path, format)
        return hybrid.read(path), "\n".join(notices)

    return there_and_back


@few
@given(models())
def test_dit_keeps_any_model(trip, model):
    assert_same(trip(model, "dit")[0], model)


@few
@given(models(UNBROKEN_NAME))
def test_mps_keeps_any_model_without_blanks_in_its_names(trip, model):
    back, notices = trip(model, "mps")
    assert_same(back, model)
    assert not notices


@few
@given(models(ranges=False))
def test_text_formats_keep_the_numbers_and_announce_new_names(trip, model):
    for format in "mps", "lp":
        back, notices = trip(model, format)
        assert_same(back, model, names=not notices)


@few
@given(models(plain=True, ranges=False))
def test_lpp_keeps_the_numbers(trip, model):
    back, notices = trip(model, "lpp")
    assert_same(back, model, names=False)
    assert back.column_names == model.column_names or "column names" in notices


@few
@given(models())
def test_fixed_mps_keeps_to_its_columns(trip, model):
    back, notices = trip(model, "fixed-mps")
    assert np.allclose(back.A.toarray(), model.A.toarray(), rtol=1e-5, atol=0)
    assert max(map(len, [*back.row_names, *back.column_names])) <= 8
    if not notices:
        assert_same(back, model)


def test_mps_is_written_as_it_was_stated(tmp_path, trip):
    model = read_from(tmp_path, PLAN_MPS.replace("OBJSENSE\n    MAX\n", "").replace("tables", "tab le"))
    back, notices = trip(model, "mps")
    assert_same(back, model)
    for field, value in (vars(model.details) | {"source": back.details.source}).items():
        assert np.array_equal(getattr(back.details, field), value), field
    assert not notices


def test_blanks_give_way_to_long_numbers(trip):
    back, notices = trip(plan(c=[1 / 3, 1], column_names=["a b", "a_b"]), "mps")
    assert (back.c[0], back.column_names) == (1 / 3, ["a_b_1", "a_b"])
    assert "a b -> a_b_1" in notices


def test_ranges_are_exact_or_announced(trip):
    lower, upper = np.sort(np.random.default_rng(1).normal(size=(2, 300)), axis=0)
    back, notices = trip(hybrid.Model([1], np.ones((300, 1)), lower, upper), "mps")
    changed = np.flatnonzero((back.row_lower != lower) | (back.row_upper != upper))
    assert np.allclose([back.row_lower, back.row_upper], [lower, upper], rtol=0, atol=1e-15)
    assert f"r{changed[0]}, r{changed[1]}, r{changed[2]} and {len(changed) - 3} more" in notices


@pytest.mark.parametrize("format", ["lp", "lpp"])
def test_a_range_becomes_two_rows(trip, format):
    back, notices = trip(plan(), format)
    assert (back.row_lower[[1, 3]].tolist(), back.row_upper[[1, 3]].tolist()) == ([2, -np.inf], [np.inf, 9])
    assert back.A.toarray()[3].tolist() == [1, 0] and "written as two: demand" in notices


def test_crossed_row_bounds_stay_infeasible(trip):
    back, notices = trip(hybrid.Model([1], [[1]], 5, 3), "mps")
    assert (back.row_lower[0], back.row_upper[1]) == (5, 3) and "written as two" in notices


@pytest.mark.parametrize("format", ["mps", "fixed-mps", "lp"])
def test_what_is_left_out_is_named(trip, format):
    back, notices = trip(rich_draft().model(), format)
    assert "attributes, specification lines, user data" in notices
    (members,) = back.details.special_ordered_sets
    assert replace(members, priority=5) == rich_draft().special_ordered_sets[0]
    assert members.priority == 5 or "priorities" in notices


@pytest.mark.parametrize("name", ["plan.lpp", "plan.mat"])
def test_a_refusal_leaves_nothing(tmp_path, name):
    with pytest.raises(hybrid.InputError, match=r"(?s)quadratic objective.*integer columns.*special ordered"):
        hybrid.write(rich_draft().model(), tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("format", ["mps", "lp", "lpp", "mat", "dit"])
def test_a_model_without_columns_or_rows(trip, format):
    for draft in dit.Draft(), dit.Draft(rows={"r": dit.Row(1, 1)}), dit.Draft(columns={"x": dit.Column()}):
        assert_same(trip(draft.model(), format)[0], draft.model(), names=False)


def test_what_was_written_into_the_arrays_is_checked_and_written(tmp_path):
    model, path = plan(), tmp_path / "plan.mps"
    model.row_lower[0], model.row_upper[0], model.c[0] = 7, np.inf, 3
    hybrid.write(model, path)
    back = hybrid.read(path)
    assert (back.row_lower[0], back.row_upper[0], back.c[0]) == (7, np.inf, 3)
    for array in model.c, model.upper, model.row_lower, model.A.data:
        array[0], kept = np.nan, array[0]
        with pytest.raises(hybrid.InputError, match="not a number"):
            hybrid.write(model, path)
        array[0] = kept
