"""Securing a run that is thrown away once it has its answer, as a sweep's scenarios are."""

from hybrid.region.region import Region
from hybrid.run.securer import Securer
from hybrid.solving.course import Course

# About what a first write costs for each row, column and nonzero.
_SECONDS_AN_ENTRY = 5e-8


class ScratchSecurer(Securer):
    """Writes only what a later call could go on from, so a short solve writes nothing."""

    def begin(self, course: Course) -> None:
        summary = course.region.summary
        self._last_iteration = summary.iterations
        self._cost = _SECONDS_AN_ENTRY * (summary.rows + summary.columns + summary.nonzeros)

    def after_setup(self, course: Course) -> None:
        if self.is_due(course.region):
            self.secure(course)

    def end(self, course: Course) -> None:
        if course.region.answer is None:
            super().end(course)

    def list_solution(self, region: Region) -> None:
        pass
