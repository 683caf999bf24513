"""A script that is run again on an empty machine."""

import itertools
import shutil
from contextlib import suppress

import hybrid
from tests.support import EXAMPLES, bits


def script(url, callback=None):
    run, more = hybrid.Run("plan.run"), {"mirror": url, "callback": callback}
    results = [hybrid.solve(EXAMPLES / "plan.mps", run=run, **more)]
    results += [run.modify(f"RHS\n {cards}", **more) for cards in ("water -5%", "winter +10%")]
    return list(map(bits, results)), [revision["edits"] for revision in run.history()]


def test_it_gets_its_revisions_back_from_the_mirror(here):
    steps = []
    whole = script("copies/whole", steps.append)
    for count in range(1, len(steps) + 1, 3):
        shutil.rmtree("plan.run")
        made, later = itertools.count(), []
        with suppress(ZeroDivisionError):
            script(f"copies/{count}", lambda step, made=made, count=count: next(made) == count and 1 / 0)
        shutil.rmtree("plan.run")
        assert script(f"copies/{count}", later.append) == whole
        assert len(later) == max(0, len(steps) - count - 1)


def test_a_stale_folder_fetches_the_revisions_that_were_undone(here):
    hybrid.solve(EXAMPLES / "plan.mps", run="stale.run", mirror="copy")
    other = hybrid.Run("other.run")
    hybrid.solve(EXAMPLES / "plan.mps", run=other, mirror="copy")
    other.modify("RHS\n water 650", mirror="copy")
    other.undo(mirror="copy")
    hybrid.Run("stale.run").resume(mirror="copy")
    assert [revision["name"] for revision in hybrid.Run("stale.run").history(undone=True)] == ["0", "1a"]
