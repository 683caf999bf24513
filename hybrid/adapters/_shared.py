"""What every plug-in needs."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

from hybrid.base.status import Status
from hybrid.model.result import Result
from hybrid.problem.verification import CHECK_TOLERANCE


class Stop(Enum):
    TIME = auto()
    ITERATIONS = auto()
    CALLER = auto()


def cause_of_stop(result: Result, settings: Mapping[str, Any]) -> Stop:
    """Tools have a status for each limit, where Hybrid has `stopped`."""
    limit = settings.get("iteration_limit")
    if limit is not None and result.iterations - (result.resumed_from or 0) >= float(limit):
        return Stop.ITERATIONS
    return Stop.CALLER if settings.get("time_limit") is None else Stop.TIME


def has_point(result: Result) -> bool:
    return result.status not in (Status.INFEASIBLE, Status.UNBOUNDED)


def is_feasible(result: Result) -> bool:
    return result.status is Status.OPTIMAL or (
        has_point(result) and result.residuals["primal"] <= CHECK_TOLERANCE
    )


def stated(**settings: Any) -> dict[str, Any]:
    """The settings that a tool's own arguments gave a value to."""
    return {name: value for name, value in settings.items() if value is not None}
