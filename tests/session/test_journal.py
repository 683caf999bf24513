"""A long journal: its cost, its bounds, and going back in it."""

import pytest

import hybrid
from hybrid.session import journal
from tests.support import EXAMPLES, bits, cli, cli_json, contents


def edited_run(folder, count, **options):
    results, run = [hybrid.solve(EXAMPLES / "plan.mps", run=folder, **options)], hybrid.Run(folder)
    return run, results + [run.modify(f"RHS\n water {690 - step}") for step in range(count)]


def size_of(run):
    return sum(path.stat().st_size for path in run.path.glob("secure.*"))


def test_no_old_entry_is_decoded_or_encoded(tmp_path, monkeypatch):
    run, _ = edited_run(tmp_path, 6)
    calls, from_tree, to_tree = [], journal.from_tree, journal.to_tree
    monkeypatch.setattr(journal, "from_tree", lambda *given: calls.append("decode") or from_tree(*given))
    monkeypatch.setattr(journal, "to_tree", lambda *given: calls.append("encode") or to_tree(*given))
    run.modify("RHS\n water 660")
    assert (run.status, run.result.revision, calls) == ("optimal", 7, ["encode"])
    run.undo()
    assert calls == ["encode", "decode", "encode"]  # the undone revision is kept


def test_undo_to_a_revision(tmp_path):
    run, results = edited_run(tmp_path, 5)
    assert bits(run.undo(to=3)) == bits(results[3])
    before = contents(tmp_path)
    assert bits(run.undo(to=3)) == bits(results[3])
    assert "has no revision 4; give one from 0 to 3" in cli("undo", tmp_path, "--to", 4, code=2).stderr
    assert contents(tmp_path) == before
    assert cli_json("undo", tmp_path, "--to", 0)["objective"] == results[0].objective
    assert len(run.history()) == 1


def test_an_earlier_revision_is_read_without_a_write(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "KEPT_SOLUTION_SIZE", 10)
    _, results = edited_run(tmp_path, 4)
    before = contents(tmp_path)
    for revision, result in enumerate(results):
        found = hybrid.Run(tmp_path).result_at(revision)
        assert (found.revision, found.objective) == (revision, pytest.approx(result.objective))
        assert any("not kept" in notice for notice in found.notices) == (revision in (1, 2))
    assert contents(tmp_path) == before


def test_a_bounded_journal_stops_growing(tmp_path):
    short, _ = edited_run(tmp_path / "short", 6)
    run, results = edited_run(tmp_path / "bounded", 20, keep_revisions=3)
    assert size_of(run) < 1.1 * size_of(short)
    assert [entry["revision"] for entry in run.history()] == [17, 18, 19, 20]
    assert bits(run.undo(to=17)) == bits(results[17])
    with pytest.raises(hybrid.InputError, match="no longer has revision 16"):
        run.undo()


@pytest.mark.parametrize("kept", [0, 2])
def test_a_finished_run_is_pruned_at_once(tmp_path, kept):
    run, results = edited_run(tmp_path, 12)
    size = size_of(run)
    assert bits(run.resume(keep_revisions=kept)) == bits(results[-1])
    assert len(run.history()) == kept + 1
    assert size_of(run) < size / 2
    (tmp_path.parent / "wet.mod").write_text("RHS\n water 800")
    report = cli_json("modify", tmp_path, tmp_path.parent / "wet.mod")
    assert (report["revision"], report["edits"][0]["new"]) == (13, 800)


def test_a_fork_has_the_whole_journal_by_itself(tmp_path):
    run, results = edited_run(tmp_path / "base", 3)
    run.modify("RHS\n water 660", run=tmp_path / "fork")
    run.undo(to=0)
    run.modify("RHS\n winter 1")
    assert bits(hybrid.Run(tmp_path / "fork").undo(to=1)) == bits(results[1])
