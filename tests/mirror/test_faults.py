"""Stores that are down, slow, torn, damaged or written by two runs."""

import itertools
import shutil
import time
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hybrid
from recovery.errors import DamageError
from recovery.mirror import indexes
from recovery.mirror.addresses import Address
from tests.mirror.support import (
    Faulty,
    events,
    fail,
    hang,
    join_workers,
    newest_index,
    replace_object,
    until,
    work,
)
from tests.support import EXAMPLES, bits, cli

PLAN = EXAMPLES / "plan.mps"


@pytest.mark.parametrize(("fault", "cause"), [(fail, "cannot be written (no route)"), (hang, "not answered")])
def test_a_store_that_is_down_leaves_the_solve_alone(url, grid, undisturbed, fault, cause):
    Faulty.fault = fault
    patience = 0.2 if fault is hang else 60
    result = hybrid.solve(grid, run="a", mirror=url, secure_every=1, mirror_patience=patience)
    assert bits(result) == bits(undisturbed)
    (notice,) = [text for text in result.notices if "mirror" in text]
    assert cause in notice and f"{result.iterations} iterations" in notice
    lags = [event["iterations_behind"] for event in events("a", "mirror")]
    assert lags == sorted(lags) and len(set(lags)) > 3 and events("a", "mirror")[-1]["seconds_behind"] > 0
    with pytest.raises(hybrid.StorageError, match="try again"):
        hybrid.Run("b").resume(mirror=url, mirror_patience=patience)
    assert not Path("b").exists()
    Faulty.fault = work
    hybrid.Run("a").resume(mirror=url)
    assert bits(hybrid.Run("b").resume(mirror=url)) == bits(undisturbed)


def test_steps_do_not_wait_for_an_upload(url, grid, undisturbed):
    Faulty.fault = lambda verb, name, data: (verb == "put" and hang(verb, name, data)) or None

    def release_at_last(step):
        if step.iteration == undisturbed.iterations:
            assert not Faulty.puts
            Faulty.released.set()

    hybrid.solve(grid, run="a", mirror=url, secure_every=1, callback=release_at_last)
    assert bits(hybrid.Run("b").resume(mirror=url)) == bits(undisturbed) and not events("b", "iteration")


def test_a_store_that_answers_more_slowly_than_the_run_writes_gets_states(url, grid):
    Faulty.fault = lambda verb, name, data: time.sleep(0.1 * (verb == "list"))

    def has_a_state(step):
        time.sleep(0.01 * 1.03**step.iteration)  # ever longer, for a machine that is slow
        return any(name.startswith("index") for name, _ in Faulty.puts)

    found = hybrid.solve(grid, run="a", mirror=url, method="simplex", secure_every=1, callback=has_a_state)
    assert found.status == "stopped"


def test_a_store_that_comes_back_is_written_again(url, grid):
    Faulty.fault = fail

    def mend(step):
        if step.iteration == 4:
            Faulty.fault = work
            until(lambda: sum(name.startswith("index") for name, _ in Faulty.puts))

    result = hybrid.solve(grid, run="a", mirror=url, secure_every=1, callback=mend)
    assert not any("mirror" in text for text in result.notices)
    assert any("the solve goes on" in event["text"] for event in events("a", "notice"))
    assert events("a", "mirror")[-1].items() >= {"iterations_behind": 0, "trouble": None}.items()


def test_a_solver_warns_of_a_mirror_that_stays_behind(url):
    Faulty.fault = fail
    with (
        pytest.warns(UserWarning, match="cannot be written"),
        hybrid.Solver(PLAN, run="a", mirror=url) as solver,
    ):
        assert solver.solve().status == "optimal"


@pytest.mark.parametrize("is_silent", [False, True])
def test_an_upload_torn_at_any_request_leaves_a_whole_state(url, is_silent):
    from examples.grid import grid_model

    model = grid_model(towns=2, hours=6)
    expected = bits(hybrid.solve(model))
    hybrid.solve(model, run="first", mirror=url, iteration_limit=2)
    held, outcomes = dict(Faulty.store), set()
    for doomed in range(200):
        requests = itertools.count()

        def tear(verb, name, data, requests=requests, doomed=doomed):
            if (number := next(requests)) < doomed:
                return None
            if verb == "put" and is_silent:
                return data[: len(data) // 2]
            if verb == "put" and number == doomed:
                super(Faulty, Faulty()).pipe_file(name, data[: len(data) // 2])
            return None if is_silent else fail(verb, name, data)

        Faulty.store.clear()
        Faulty.store.update(held)
        shutil.copytree("first", folder := f"torn{doomed}")
        Faulty.fault = tear
        hybrid.Run(folder).resume(mirror=url, iteration_limit=2, mirror_patience=0.1)
        join_workers()
        Faulty.fault, made = work, next(requests)
        found = hybrid.solve(model, run=f"new{doomed}", mirror=url)
        assert bits(found) == expected
        outcomes.add(found.resumed_from)
        if made <= doomed and found.resumed_from == 4:
            break
    assert outcomes == {2, 4}


def block_of_the_newest_state_alone():
    paths = sorted(path for path in Faulty.store if "/index-" in path)
    *older, newest = (set(indexes.unpack_index(Faulty.store[path].getvalue()).blocks()) for path in paths)
    name = min(newest.difference(*older))
    return next(path for path in Faulty.store if f"block-{name}-" in path)


@pytest.mark.parametrize("damage", ["flipped", "missing", "index"])
def test_a_damaged_state_gives_way_to_the_one_before(url, grid, undisturbed, damage):
    hybrid.solve(grid, run="a", mirror=url, iteration_limit=2)
    hybrid.Run("a").resume(mirror=url, iteration_limit=2)
    path = newest_index() if damage == "index" else block_of_the_newest_state_alone()
    data = Faulty.store.pop(path).getvalue()
    if damage != "missing":
        replace_object(path, data[:-1] + bytes([data[-1] ^ 1]))
    found = hybrid.Run("b").resume(mirror=url, iteration_limit=2)
    assert found.resumed_from == 2
    assert damage == "index" or any("iteration 4 is damaged" in text for text in found.notices)
    found = hybrid.Run("c").resume(mirror=url)
    assert found.resumed_from == 4 and bits(found) == bits(undisturbed)


def test_with_no_whole_state_only_the_same_solve_begins_again(url, grid, undisturbed):
    hybrid.solve(grid, run="a", mirror=url, iteration_limit=2)
    for path in [path for path in Faulty.store if "/block-" in path]:
        replace_object(path, bytes(Faulty.store[path].size))
    assert "no whole state" in cli("resume", "b", "--mirror", url, code=2).stderr
    assert not Path("b").exists()
    Path("notes").mkdir()
    Path("notes/mine.txt").write_text("kept")
    cli("resume", "absent/../notes", "--mirror", url, code=2)
    assert Path("notes/mine.txt").read_text() == "kept"
    assert "another model" in cli("solve", PLAN, "--mirror", url, code=2).stderr
    assert hybrid.solve(grid, run="c", mirror=url).resumed_from is None
    assert bits(hybrid.Run("d").resume(mirror=url)) == bits(undisturbed)


def test_a_late_mirror_that_is_ahead_is_left_alone_until_the_solve_has_passed_it(url, grid, undisturbed):
    hybrid.solve(grid, run="a", mirror=url, iteration_limit=9)
    held, Faulty.fault = Faulty.objects(), fail

    def mend(step):
        Faulty.fault = work

    early = hybrid.solve(grid, run="b", mirror=url, iteration_limit=4, callback=mend)
    assert early.resumed_from is None and Faulty.objects() == held
    assert any("this solve at iteration 9, which is left as it is" in text for text in early.notices)
    Faulty.fault = fail
    found = hybrid.Run("b").resume(mirror=url, callback=mend)
    assert found.resumed_from == 4 and not any("mirror" in text for text in found.notices)
    assert bits(hybrid.Run("c").resume(mirror=url)) == bits(undisturbed) and not events("c", "iteration")


@pytest.mark.parametrize("is_same", [False, True])
def test_what_a_late_store_turns_out_to_hold_is_kept(url, grid, is_same):
    hybrid.solve(grid if is_same else PLAN, run="a", mirror=url)
    held, Faulty.fault = Faulty.objects(), fail

    def mend(step):
        Faulty.fault = work

    found = hybrid.solve(grid, run="b", mirror=url, iteration_limit=0 if is_same else None, callback=mend)
    Faulty.fault = work
    if not is_same:
        assert any("another model, which is left as it is" in text for text in found.notices)
    assert Faulty.objects() == held


@pytest.mark.parametrize("moment", ["block", "index"])
def test_of_two_runs_that_find_a_mirror_empty_the_first_keeps_it(url, grid, moment):
    hybrid.solve(PLAN, run="a", mirror=url)
    theirs = dict(Faulty.store)
    Faulty.store.clear()
    Faulty.fault = lambda verb, name, data: Faulty.store.update(theirs) if f"/{moment}-" in name else None
    found = hybrid.solve(grid, run="b", mirror=url)
    assert found.status == "optimal" and any("mirror" in text for text in found.notices)
    Faulty.fault = work
    assert hybrid.Run("c").resume(mirror=url).model.name == "plan"


def test_a_newer_format_and_other_files_are_left_alone(url):
    replace_object("/runs/plan/notes.txt", b"mine")
    hybrid.solve(PLAN, run="a", mirror=url)
    replace_object(newest_index(), indexes.pack_index([], version=4))
    held = Faulty.objects()
    assert "upgrade Hybrid" in cli("solve", PLAN, "--mirror", url, code=2).stderr
    assert Faulty.objects() == held and held["notes.txt"] == b"mine"


def test_credentials_are_neither_shown_nor_stored(url, here):
    secret = "faulty://someone:hunter%2F2two@runs/plan"

    def blurt(verb, name, data):
        raise PermissionError(f"{secret} refuses someone with hunter/2two")

    Faulty.fault = blurt
    said = cli("solve", PLAN, "--mirror", secret).output
    Faulty.fault = work
    said += cli("modify", "plan.run", EXAMPLES / "dry-year.mod", "--mirror", secret).output
    stored = [path.read_bytes() for path in here.rglob("*") if path.is_file()]
    everything = b"".join([said.encode(), *stored, *Faulty.objects().values()])
    assert b"refuses ***" in everything and b"hunter" not in everything and b"someone" not in everything


@pytest.mark.parametrize(
    "given",
    ["s3://KEY1:se/cr?e@t@runs/plan", "s3://runs/plan?signature=secret", "S3://KEY1@runs/plan#secret"],
)
def test_a_url_is_shown_without_them(given):
    assert Address.of(given).shown == "s3://runs/plan"


def test_an_at_sign_in_a_path_marks_no_user():
    assert Address.of("s3://runs/plan@2") == ("s3", "", "runs/plan@2", "")
    assert Address.of("s3://KEY:a/b@runs/plan@2") == ("s3", "KEY:a/b", "runs/plan@2", "")


trees = st.recursive(
    st.integers(0, 99) | st.booleans() | st.text("a/.", max_size=3) | st.binary(max_size=3) | st.none(),
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(st.text("a", max_size=1), inner, max_size=2),
    max_leaves=8,
)


@settings(max_examples=60)
@given(trees, st.integers(0, 3))
def test_an_index_of_another_shape_is_damage(tree, place):
    parts = [["m", "s", 0, False, 0, ""], "state", [[0, [b"x"]]]]
    parts[min(place, 2)] = [[0, [tree]]] if place == 3 else tree
    with pytest.raises(DamageError):
        indexes.unpack_index(indexes.pack_index(parts, version=2))
    with suppress(DamageError):
        index = indexes.unpack_index(indexes.pack_index(parts))
        assert index.label.place and all(map(str.__instancecheck__, index.blocks()))
