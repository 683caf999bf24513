"""The course of a solve, from stage to stage to an answer. It has no clock and does no I/O."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hybrid.base.arrays import InconsistentError, require
from hybrid.base.errors import OutOfMemoryError
from hybrid.base.status import Status
from hybrid.methods.protocol import Progress
from hybrid.model.model import sign_of
from hybrid.problem import verification
from hybrid.problem.problem import Claim, Point, origin
from hybrid.problem.start import Start
from hybrid.problem.verification import Measurement
from hybrid.region.history import Mark
from hybrid.region.plan import Evidence, Plan, Purpose
from hybrid.region.region import Region
from hybrid.region.summary import StageTally, Violation, inconsistent
from hybrid.solving import dust, planning, verdicts, warm_start
from hybrid.solving.stage import Stage

# How often a method is sent back over a claim that passed the check, but not firmly.
MOST_DOUBTS = 2
WITHOUT_FACTORS = "use a larger machine, --method simplex, or --method alm --set inner=cg"
ON_THE_MODEL = Purpose.OPTIMUM, Purpose.VERTEX


class Course:
    """Each call of `begin_stage`, `step` and `finish` leaves a region that can be secured and resumed."""

    def __init__(self, region: Region, stages: dict[str, Stage] | None = None) -> None:
        """`stages` keeps each method's last stage from one revision to the next."""
        self.region = region
        self._stages = stages
        self._measured: Measurement | None = None
        self._is_crossed = verification.has_crossed_bounds(region.problem)
        self.problem = region.problem
        self.stage: Stage | None = None
        self.note: Callable[[str], None] = lambda text: None
        if region.setup is not None:
            own = planning.problem_for(region.setup.plan, self.problem, region)
            require(own is not None and region.summary.stages, "the stage does not fit the evidence")
            assert own is not None
            self.stage = Stage.resume(
                own, planning.options_for(region.setup.plan, region.options), region.setup, region.state
            )
            if stages is not None and region.setup.plan.purpose in ON_THE_MODEL:
                stages[region.setup.plan.method] = self.stage  # and not two factors at once

    def next_plan(self) -> Plan | None:
        return None if self._is_crossed else planning.next_plan(self.region)

    def begin_stage(self, plan: Plan) -> None:
        region = self.region
        own = planning.problem_for(plan, self.problem, region)
        if own is None:
            region.evidence = replace(region.evidence, tried=(*region.evidence.tried, plan))
            return
        kept = self._stages if plan.purpose in ON_THE_MODEL else None
        previous = kept.pop(plan.method, None) if kept else None
        options, start = planning.options_for(plan, region.options), self._start_for(plan, own.rows)
        try:
            self.stage = Stage.begin(own, options, plan, start, previous)
        except MemoryError as error:
            self._do_without_factors(plan, error)
            return
        if kept is not None:
            kept[plan.method] = self.stage
        region.setup = self.stage.setup
        summary = region.summary
        summary.stages.append(StageTally(plan.purpose.value, plan.method, plan.warm))
        if plan.purpose is Purpose.OPTIMUM:
            summary.method = plan.method
        if summary.iterations:
            region.history.marks.append(Mark("stage", summary.revision, summary.iterations))

    def _do_without_factors(self, plan: Plan, error: MemoryError) -> None:
        region = self.region
        if plan.lean or plan.method not in ("ipm", "alm"):
            raise error
        cause = (
            str(error)
            if isinstance(error, OutOfMemoryError)
            else "setting up the Newton system ran out of memory"
        )
        if region.options.method != "auto":
            raise OutOfMemoryError(f"{cause}; {WITHOUT_FACTORS}; auto chooses by itself") from None
        region.evidence = replace(region.evidence, is_short_of_memory=True)
        advice = "" if region.options.tolerance >= 1e-4 else ", which end sooner with --set tolerance=1e-4"
        region.summary.notices.append(f"{cause}; going on with methods that need no such factor{advice}")

    def step(self, allowance: int | None) -> tuple[Progress | None, Claim | None]:
        """Progress comes with objectives in the user's sense. A claim must be given to `consider`."""
        assert self.stage is not None
        try:
            progress, claim = self.stage.step(allowance)
        except OutOfMemoryError as error:  # of a run that began on a larger machine
            raise OutOfMemoryError(f"{error}; {WITHOUT_FACTORS}") from None
        return None if progress is None else self._recorded(progress), claim

    def consider(self, claim: Claim) -> None:
        """Check a claim on the user's model; end the stage, or send its method back to work."""
        region, stage = self.region, self.stage
        assert stage is not None
        plan, evidence = stage.setup.plan, region.evidence
        verdict = verdicts.judge(self.problem, region.options, plan, claim, evidence)
        if verdict is not None:
            self._measured = verdict.measurement
            evidence = replace(evidence, provisional=verdict.claim, doubts=evidence.doubts + 1)
            if plan.purpose is Purpose.OPTIMUM:
                evidence = replace(evidence, may_be_unbounded=verdict.may_be_unbounded)
        elif plan.purpose is Purpose.OPTIMUM:
            evidence = replace(evidence, best=verdicts.better(self.problem, evidence.best, claim.point))
        region.evidence = evidence
        settled = verdict is not None and (
            (verdict.firm and not verdict.is_narrow) or evidence.doubts > MOST_DOUBTS
        )
        # No ray is an answer too, and more accuracy would not change it.
        settled |= verdict is None and plan.purpose in (Purpose.RAY, Purpose.LEAST_SQUARES)
        if (
            settled
            or claim.status is Status.INACCURATE
            or not stage.persist(gently=bool(verdict and verdict.firm))
        ):
            self._end_stage(claim)
        else:
            self.note(f"not yet clearly {claim.status} on the model as stated; going on")

    def finish(self) -> None:
        region = self.region
        answer = self._answer()
        if answer.status is Status.OPTIMAL:
            answer = self._as_asked_for(answer)
        if answer.status is Status.OPTIMAL or region.start is None:
            region.start = warm_start.merged(region.start, Start(answer.point, basis=answer.basis))
        if answer.status is Status.OPTIMAL and answer.basis is None and region.summary.method == "ipm":
            answer = self._without_dust(answer)
        region.answer = answer
        region.evidence = Evidence(is_nearest=region.evidence.is_nearest)
        self.summarise(answer.status, answer.point)

    def summarise(self, status: Status, point: Point) -> None:
        summary = self.region.summary
        summary.status, summary.objective, summary.residuals, summary.violation = status, None, {}, None
        if status not in (Status.INFEASIBLE, Status.UNBOUNDED):
            found, model = self.measurement(point), self.region.model
            summary.objective = sign_of(model) * (found.objective + found.offset) + 0.0
            summary.residuals = found.residuals._asdict()
            if found.worst_row >= 0:
                summary.violation = Violation(model.row_names.peek(found.worst_row), found.violation)

    def measurement(self, point: Point) -> Measurement:
        if self._measured is None or self._measured.point is not point:
            self._measured = verification.measure(self.problem, point)
        return self._measured

    def point(self) -> Point:
        """The best point of an unfinished solve."""
        evidence = self.region.evidence
        if evidence.optimum is not None:
            return evidence.optimum.point
        if self.stage is not None and self.stage.setup.plan.purpose in ON_THE_MODEL:
            return verdicts.better(self.problem, evidence.best, self.stage.point())
        return evidence.best or (
            origin(self.problem) if self.region.start is None else self.region.start.point
        )

    def abandon_stage(self) -> None:
        """Keep what the stage under way can give a warm restart, and drop the rest."""
        region, stage = self.region, self.stage
        if stage is not None and stage.setup.plan.purpose in ON_THE_MODEL:
            handed = stage.handover(is_last=self._stages is None)
            if handed is not None:
                region.start = warm_start.merged(region.start, handed)
        self.stage = region.setup = region.state = None

    def _start_for(self, plan: Plan, rows: int) -> Start | None:
        start, optimum = self.region.start, self.region.evidence.optimum
        if not plan.warm or optimum is None:
            return start if plan.warm else None
        if plan.purpose is Purpose.NEAREST:
            return Start(Point(optimum.point.x, np.zeros(rows), np.zeros(self.problem.columns)))
        if start is None or plan.method == "crossover":
            return warm_start.merged(start, Start(optimum.point))
        return start

    def _recorded(self, progress: Progress) -> Progress:
        summary = self.region.summary
        if progress.method and summary.stages[-1].method != progress.method:
            self._change_method(progress.method)
        summary.iterations += progress.iterations
        summary.stages[-1].iterations += progress.iterations
        if summary.stages[-1].purpose in ON_THE_MODEL:
            if self.region.model.sense == "max":
                progress = replace(
                    progress, objective=-progress.objective, dual_objective=-progress.dual_objective
                )
            if self.region.evidence.optimum is None:
                summary.objective = float(progress.objective)
        errors = progress.primal_residual, progress.dual_residual, progress.gap
        summary.residuals = {"primal": float(errors[0]), "dual": float(errors[1]), "gap": float(errors[2])}
        self.region.history.add(
            summary.revision, summary.iterations, progress.objective, progress.dual_objective, *errors
        )
        return progress

    def _change_method(self, method: str) -> None:
        """In a contest each method has one tally, and that of the method at work is the last."""
        summary = self.region.summary
        last = summary.stages[-1]
        own = [
            tally
            for tally in summary.stages[-3:]
            if (tally.purpose, tally.method, tally.warm) == (last.purpose, method, last.warm)
        ]
        tally = own[-1] if own else StageTally(last.purpose, method, last.warm)
        summary.stages[:] = [
            *(
                other
                for other in summary.stages
                if other is not tally and (other is not last or last.iterations)
            ),
            tally,
        ]
        if last.purpose == Purpose.OPTIMUM:
            summary.method = method

    def _end_stage(self, claim: Claim) -> None:
        region = self.region
        assert self.stage is not None
        plan, evidence = self.stage.setup.plan, region.evidence
        if evidence.provisional is not None:
            evidence = verdicts.learned(
                self.problem, region.options, evidence, plan.purpose, evidence.provisional
            )
        presolved, is_folded = self.stage.setup.presolved, evidence.is_folded
        if plan.purpose is Purpose.OPTIMUM:
            is_folded = presolved is not None and presolved.folding is not None
        if plan.purpose is Purpose.LEAST_SQUARES and claim.status is Status.OPTIMAL:
            least = np.clip(claim.point.x[: self.problem.columns], self.problem.lower, self.problem.upper)
            evidence = replace(evidence, least_violation=least)
        if plan.budgeted and evidence.provisional is None:
            # Pivots towards nowhere are a worse start for the barrier than the old optimum.
            self.stage = None
        self.abandon_stage()
        region.evidence = replace(
            evidence, tried=(*evidence.tried, plan), is_folded=is_folded, provisional=None, doubts=0
        )

    def _answer(self) -> Claim:
        problem, evidence = self.problem, self.region.evidence
        if evidence.optimum is not None and not self._is_crossed:
            return evidence.optimum
        no_duals = np.zeros(problem.rows)
        if self._is_crossed:
            return Claim(Status.INFEASIBLE, origin(problem), no_duals)
        if evidence.row_ray is not None:
            x = self.point().x if evidence.least_violation is None else evidence.least_violation
            return Claim(Status.INFEASIBLE, problem.point(x, no_duals), evidence.row_ray)
        if evidence.column_ray is not None and evidence.feasible is not None:
            return Claim(Status.UNBOUNDED, problem.point(evidence.feasible, no_duals), evidence.column_ray)
        return Claim(Status.INACCURATE, self.point())

    def _without_dust(self, optimum: Claim) -> Claim:
        region, before = self.region, self.measurement(optimum.point)
        found = verification.measure(self.problem, dust.swept(self.problem, optimum.point, before.activities))
        if verdicts.is_nearly_as_good(found, before, region.options):
            self._measured = found
            return replace(optimum, point=found.point)
        if self.problem.Q is None and not planning.wants_nearest(region.options):
            region.summary.notices.append(
                "some values are near their bounds, not on them; --vertex gives clean ones"
            )
        return optimum

    def _as_asked_for(self, optimum: Claim) -> Claim:
        """Another optimal point than the one that was asked for is no answer."""
        region = self.region
        if planning.wants_nearest(region.options) and not region.evidence.is_nearest:
            region.summary.notices.append("the point is optimal, but the search for the nearest one failed")
            return replace(optimum, status=Status.INACCURATE)
        if planning.wants_vertex(region) and optimum.basis is None:
            region.summary.notices.append("the point is optimal, but no basis was found for it")
            return replace(optimum, status=Status.INACCURATE) if region.options.vertex else optimum
        return optimum


def course_of(region: Region, stages: dict[str, Stage] | None = None) -> Course:
    try:
        return Course(region, stages)
    except InconsistentError as error:
        raise inconsistent(region.path, error) from None
