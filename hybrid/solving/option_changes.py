"""What other options do to a saved revision: how much of its work still stands."""

from dataclasses import replace

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.base.status import Status
from hybrid.region.plan import Evidence
from hybrid.region.region import Region
from hybrid.solving.course import course_of
from hybrid.solving.planning import wants_nearest
from hybrid.solving.settings import NUMERICAL, differences
from specs import TABLE, Effect, Options

# These pick among the optima, and so need no new search for one.
PICKING = {"vertex", "least_norm", "nearest"}
TOLERANCES = {"tolerance", "primal_tolerance", "dual_tolerance"}


def adopt(region: Region, options: Options, reference: Vector | None) -> bool:
    """Put the region under these options. Returns whether they differ in a way that affects the answer."""
    changed = set(differences(region.options, options, *NUMERICAL)) - {"nearest", "relax"}
    if not is_same_reference(region.reference, reference):
        changed.add("nearest")
    evidence, answer = region.evidence, region.answer
    if changed <= PICKING:
        optimum = evidence.optimum if answer is None else answer if answer.status is Status.OPTIMAL else None
        if changed and optimum is not None:
            # The search for a nearest point needs a sharper optimum than the saved one may be.
            sharp_enough = wants_nearest(region.options) or not wants_nearest(options)
            _restart(region, Evidence(optimum=optimum if sharp_enough else None))
    elif (
        answer is not None
        or evidence.optimum is not None
        or any(TABLE[name].effect is Effect.SETUP for name in changed)
    ):
        _restart(region, Evidence())
    elif changed & TOLERANCES:
        # The stage goes on, but what passed the old check may not pass the new one.
        region.evidence = replace(evidence, provisional=None, doubts=0)
    if region.start is not None and any(name.startswith("scaling") for name in changed):
        figures = {key: value for key, value in region.start.figures.items() if not key.startswith("scaling")}
        region.start = replace(region.start, figures=figures)
    region.options, region.reference = options, reference
    return bool(changed)


def is_same_reference(saved: Vector | None, new: Vector | None) -> bool:
    return saved is new if saved is None or new is None else np.array_equal(saved, new)


def _restart(region: Region, evidence: Evidence) -> None:
    """Begin the revision's stages again, warm from wherever it had got to."""
    course_of(region).abandon_stage()
    region.answer, region.evidence = None, evidence
