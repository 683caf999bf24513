"""A start that is an optimum already, so that the solve has nothing left to find."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hybrid.base.status import Status
from hybrid.problem import verification
from hybrid.problem.problem import Claim
from hybrid.region.plan import Evidence
from hybrid.region.region import Region
from hybrid.solving import verdicts
from hybrid.solving.planning import wants_nearest
from hybrid.solving.warm_start import Mover

# The most that a start from outside may miss a row or a column's conditions by, and count as optimal.
START_FLAW = 1e-10


def accept_start(region: Region) -> None:
    """For a start from outside, which has to be as good as a method would make it."""
    if _is_candidate(region, 0.0):
        _accept(region, 0.0, lambda: (START_FLAW, START_FLAW))


def accept_carried_start(region: Region, base: Region, rows: Mover, columns: Mover) -> None:
    """For the optimum from before an edit, which has to be as good as it was then."""
    if base.summary.status is not Status.OPTIMAL or base.start is None:
        return
    old, new = verification.tolerances(base.options), verification.tolerances(region.options)
    same_demands = all(wanted >= before for wanted, before in zip(new, old, strict=True))
    slack = 2 * max(base.summary.residuals.values(), default=0.0) * same_demands
    before = base.start.point

    def old_flaws() -> tuple[Any, Any]:
        row_flaws, column_flaws = verdicts.flaws(base.problem, before)
        return rows(row_flaws, 0.0), columns(column_flaws, 0.0)

    if _is_candidate(region, slack):
        _accept(region, slack, old_flaws)


def _is_candidate(region: Region, slack: float) -> bool:
    """A start with a basis goes to the simplex, which sees the same in no pivots and keeps the basis."""
    start, options = region.start, region.options
    if start is None or wants_nearest(options):
        return False
    if start.basis is not None and options.method in ("auto", "simplex") and region.problem.Q is None:
        return False
    with np.errstate(all="ignore"):
        return verification.infeasibility(region.problem, start.point.x) <= _allowed(region, slack).primal


def _accept(region: Region, slack: float, old_flaws: Callable[[], tuple[Any, Any]]) -> None:
    """No row or column may have a larger flaw than it had, for beside large terms that would not show."""
    assert region.start is not None
    problem, given, allowed = region.problem, region.start.point, _allowed(region, slack)
    with np.errstate(all="ignore"):
        for point in given, problem.point(given.x, given.y):
            found = verification.measure(problem, point)
            if (
                verdicts.excess(found.residuals, allowed) <= 1
                and all(
                    (new <= 2 * old).all()
                    for new, old in zip(verdicts.flaws(problem, point), old_flaws(), strict=True)
                )
                and verdicts.is_beyond_doubt(problem, region.options, found)
            ):
                region.evidence = Evidence(optimum=Claim(Status.OPTIMAL, point))
                region.summary.notices.append("the saved point is still optimal")
                return


def _allowed(region: Region, slack: float) -> verification.Residuals:
    return verdicts.allowed_residuals(region.options, floor=min(slack, verification.CHECK_TOLERANCE / 2))
