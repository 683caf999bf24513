"""Which answers of a sweep of the first release must be found again, since it let wrong claims through.

A kept run is checked like any other. Without one there is no point to check, so the answer stands unless
its model is of a kind on which that release erred.
"""

import numpy as np

from hybrid.base import interrupts
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.engine.problem.verification import CHECK_TOLERANCE
from hybrid.model.model import Model
from hybrid.service.jobs.binding import RunState, has_withdrawn_answer, run_state
from hybrid.service.jobs.job import FAILED, SEAL, Job
from hybrid.session import session
from hybrid.session.region import Region
from hybrid.session.settings import for_saved_run


def may_be_wrong(job: Job, model: Model, base: Region) -> bool:
    """`model` is the scenario's."""
    outcome = job.outcome()
    if outcome is None or SEAL in outcome:
        return False
    status = outcome["status"]
    if status == FAILED:  # perhaps on cards that have just been read without fault
        return True
    if run_state(job) is RunState.OWN:
        return has_withdrawn_answer(job)
    if status != Status.OPTIMAL:
        return status in (Status.INFEASIBLE, Status.UNBOUNDED)  # a ray passed on a small absolute error
    costs = np.abs(model.c)
    return bool(np.any((costs > 0) & (costs < CHECK_TOLERANCE))) or _fails_before_iterating(model, base)


def _fails_before_iterating(model: Model, base: Region) -> bool:
    """Whether the model is refused as not convex, or is proved infeasible by its bounds or by presolve."""
    options = for_saved_run(base.options, {"iteration_limit": 0, "verbose": False})
    try:
        status = session.solve(model, options, session.Call()).region.summary.status
    except InputError:
        return True
    if interrupts.stop_requested():  # which may have cut presolve short
        raise KeyboardInterrupt
    return status in (Status.INFEASIBLE, Status.UNBOUNDED)
