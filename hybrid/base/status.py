"""How a run stands, and the exit code that says so."""

from enum import StrEnum


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"
    INACCURATE = "inaccurate"
    RUNNING = "running"


EXIT_CODES = {
    Status.OPTIMAL: 0,
    Status.INFEASIBLE: 3,
    Status.UNBOUNDED: 4,
    Status.STOPPED: 5,
    Status.INACCURATE: 6,
}

# The statuses of a job that has not ended.
PENDING = "arriving", "queued", "waiting", "running"
