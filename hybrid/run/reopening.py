"""What other options do to a saved revision: how much of its work still stands."""

from dataclasses import replace

import numpy as np

from hybrid.arrays import Vector
from hybrid.region.plan import Findings
from hybrid.run.course import Course
from hybrid.run.planning import wants_nearest
from hybrid.run.settings import NUMERICAL, differences
from hybrid.status import Status
from specs import TABLE, Effect, Options

# These pick among the optima, and so need no new search for one.
PICKING = {"vertex", "least_norm", "nearest"}
TOLERANCES = {"tolerance", "primal_tolerance", "dual_tolerance"}


def adopt(course: Course, options: Options, reference: Vector | None) -> bool:
    """Put the region under these options. Returns whether they differ in a way that affects the answer."""
    region = course.region
    changed = set(differences(region.options, options, *NUMERICAL)) - {"nearest", "relax"}
    if not is_same_reference(region.reference, reference):
        changed.add("nearest")
    findings, answer = region.findings, region.answer
    if changed <= PICKING:
        optimum = findings.optimum if answer is None else answer if answer.status is Status.OPTIMAL else None
        if changed and optimum is not None:
            # The search for a nearest point needs a sharper optimum than the saved one may be.
            sharp_enough = wants_nearest(region.options) or not wants_nearest(options)
            _restart(course, Findings(optimum=optimum if sharp_enough else None))
    elif (
        answer is not None
        or findings.optimum is not None
        or any(TABLE[name].effect is Effect.SETUP for name in changed)
    ):
        _restart(course, Findings())
    elif changed & TOLERANCES:
        # The stage goes on, but what passed the old check may not pass the new one.
        region.findings = replace(findings, provisional=None, doubts=0)
    if region.start is not None and any(name.startswith("scaling") for name in changed):
        figures = {key: value for key, value in region.start.figures.items() if not key.startswith("scaling")}
        region.start = replace(region.start, figures=figures)
    region.options, region.reference = options, reference
    return bool(changed)


def is_same_reference(saved: Vector | None, new: Vector | None) -> bool:
    return saved is new if saved is None or new is None else np.array_equal(saved, new)


def _restart(course: Course, findings: Findings) -> None:
    """Begin the revision's stages again, warm from wherever it had got to."""
    course.abandon_stage()
    course.region.answer, course.region.findings = None, findings
