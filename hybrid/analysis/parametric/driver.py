"""Stepping a parametric analysis until it ends, or a time limit or a signal stops it, and securing it."""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from hybrid.analysis.parametric.method import Parametric
from hybrid.analysis.parametric.state import ParametricState
from hybrid.analysis.parametric.stored import AnalysisStore
from hybrid.base import blas, heartbeat, interrupts
from hybrid.session.limits import GRACE

# Seconds between two writes, or this many times the last one's if that is more.
SECURING_INTERVAL, SECURING_RATIO = 0.5, 20
StepCallback = Callable[[ParametricState], None]


def drive(method: Parametric, progress: AnalysisStore | None, deadline: float, on_step: StepCallback) -> None:
    """The first step of a call is made whatever the deadline, so that repeated calls come to an end."""
    steps, due = 0, time.monotonic() + SECURING_INTERVAL
    cancel_time: float | None = None

    def is_stop_due() -> bool:
        return interrupts.stop_requested() or (steps > 0 and time.monotonic() >= deadline)

    def cancel_if_due(phase: str, share: float | None) -> None:
        nonlocal cancel_time
        if is_stop_due():
            cancel_time = cancel_time or time.monotonic() + GRACE
            if time.monotonic() >= cancel_time:
                raise heartbeat.CancelledError

    with interrupts.held(progress is not None):
        listening = heartbeat.listening(cancel_if_due)
        with blas.ONE_THREAD, np.errstate(all="ignore"), suppress(heartbeat.CancelledError), listening:
            while method.state.status is None and not is_stop_due():
                if (began := time.monotonic()) >= due:
                    on_step(method.state)
                    if progress is not None:
                        progress.secure(method.state)
                    due = began + max(SECURING_INTERVAL, SECURING_RATIO * (time.monotonic() - began))
                method.step()
                steps += 1
        if progress is not None:
            progress.secure(method.state)
