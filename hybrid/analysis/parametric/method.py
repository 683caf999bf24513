"""Following the optimal value over an interval, as a state and a step. It does no I/O and reads no clock.

Two methods supply optima, and each is checked on the problem as stated. The parametric simplex goes from
breakpoint to breakpoint. Tangent intersection solves where the tangents of two optima cross, until the chord
between them is near enough: it serves a stated accuracy, and gets past a place where the pivots fail.

The curve is followed from a first optimum, down and then up. Going down is going up on the mirrored problem.
A ray that disproves an optimum at one value does so on a half-line. A solve at the end of that is a step of
Newton's method for the edge of the optima, which ends since the simplex has finitely many rays.
"""

from dataclasses import replace

import numpy as np

from hybrid.analysis.parametric.pieces import Chord, Pieces, Tangent, flags_of
from hybrid.analysis.parametric.pivoting import ParametricSimplex, PivotingState
from hybrid.analysis.parametric.problems import MovingProblem
from hybrid.analysis.parametric.state import ParametricState, Probe
from hybrid.base.arrays import Vector
from hybrid.base.status import Status
from hybrid.engine import claims
from hybrid.engine.linalg.certificates import certificate
from hybrid.engine.problem.problem import Claim
from hybrid.engine.problem.start import Start
from hybrid.engine.simplex._kernels import Halt
from hybrid.engine.simplex.form import ComputationalForm
from hybrid.engine.solve import Solve
from hybrid.engine.state import Evidence, Plan, Purpose
from hybrid.engine.strategy import first_state
from specs import Options

# Values of the parameter that differ by less than this, relatively, are one.
RESOLUTION = 1e-9
# By how much a tangent may miss an optimum, relative to the objective's terms, and still pass through it:
# if pivots found no breakpoint between them, and if nothing else is known.
PIVOTED_MISS, SOLVED_MISS = 1e-9, 1e-12
# The share of the interval that is left to tangent intersection where the pivots fail.
FIRST_LEAP = 1e-6
MOST_RETRIES = 4
# Pivots that fail within so many resolutions of an edge have met bases that no solve handles better.
EDGE_MARGIN = 1e4
# The search for a first optimum halves the interval so often, since a solve on an edge is harder.
HALVINGS = 6
_BY_PIVOTS = Plan(Purpose.VERTEX, "simplex", presolve=False, warm=True)


class Parametric:
    """After any step, one that is made from a copy of the state continues to the same bits.

    With an `accuracy`, a chord is taken if its error is at most that times 1 + |objective|.
    """

    def __init__(
        self, problem: MovingProblem, ends: tuple[float, float], accuracy: float, threads: int | None
    ) -> None:
        self._problems = {False: problem, True: problem.mirrored()}
        self._ends, self._accuracy = ends, accuracy
        self._options = Options(vertex=True, threads=threads)
        self._solve: Solve | None = None
        self._simplex: ParametricSimplex | None = None
        low, high = problem.uncrossed(*ends)
        # Bounds that meet at an end, as at -100%, may cross a rounding error before it.
        low = ends[0] if self._has_reached(ends[0], low) else low
        high = ends[1] if self._has_reached(high, ends[1]) else high
        self._state = ParametricState(low, high, problem.status_beyond)

    def begin(self, t: float, start: Start | None) -> None:
        """The start suits the problem at `t`."""
        state = self._state
        if state.low > state.high + self._resolution(t):
            self._finish(Status.INFEASIBLE)
        else:
            state.low = min(state.low, state.high)
            self._probe(min(max(t, state.low), state.high), start)

    def resume(self, state: ParametricState) -> None:
        """Raises `InconsistentError` if the state does not fit."""
        state.validate(self._problem.base)
        if state.probe is not None:
            self._solve = self._solve_of(state.probe, self._problems[state.is_mirrored])
        self._state = state

    @property
    def state(self) -> ParametricState:
        if self._state.probe is not None and self._solve is not None:
            self._state.probe.solve = self._solve.state
        return self._state

    @property
    def _problem(self) -> MovingProblem:
        return self._problems[self._state.is_mirrored]

    def step(self) -> None:
        state = self._state
        if state.probe is not None:
            self._advance_probe(state.probe)
        elif state.position is not None:
            self._major_iteration(state.position)
        while (state := self._state).status is None and state.probe is None and state.position is None:
            self._choose_next()

    def _choose_next(self) -> None:
        state, pieces = self._state, self._state.pieces
        assert pieces is not None
        while state.ahead and self._joins(state.ahead[-1], SOLVED_MISS):
            state.ahead.pop()
        last = pieces.last
        if state.ahead:
            t = Chord(last, state.ahead[-1]).crossing()[0]
            self._probe(t, min(last, state.ahead[-1], key=lambda end: abs(end.t - t)).start)
        elif self._has_reached(last.t, state.high):
            self._end_side(None)
        elif self._accuracy:
            self._probe(state.high, last.start)
        else:
            state.position = PivotingState.of(last.t, self._problem.at(last.t), last.start)

    def _joins(self, right: Tangent, tolerance: float) -> bool:
        """Extend the pieces to an optimum, unless the curve may be too far from the chord."""
        pieces = self._state.pieces
        assert pieces is not None
        if self._has_reached(pieces.last.t, right.t):
            pieces.replace_last(right)
            return True
        chord = Chord(pieces.last, right)
        if (along := chord.tangent_along(tolerance)) is None:
            t, error = chord.crossing()
            if self._has_reached(t, right.t) or self._has_reached(pieces.last.t, t):
                along = min(chord, key=chord.miss)
            elif error > self._accuracy * (1 + _least_size(pieces.last.objective, right.objective)):
                return False
        pieces.extend(right, along, self._problem.moves_costs)
        return True

    def _major_iteration(self, position: PivotingState) -> None:
        state = self._state
        simplex = self._simplex = self._simplex or ParametricSimplex(self._problem, self._options)
        if not simplex.refactorize(position):
            self._leap()
        while state.position is not None:
            halt = simplex.run(position, state.high, self._resolution(position.t))
            if halt not in (Halt.AT_BREAKPOINT, Halt.AT_END) and not simplex.is_fresh:
                return
            tangent = self._checked(position.t, simplex.claim(position))
            if tangent is None and not simplex.is_fresh:
                return
            if tangent is None:
                self._leap()
            elif not self._joins(tangent, PIVOTED_MISS):
                state.position, state.failures = None, state.failures + 1
                state.ahead.append(tangent)
            elif halt is Halt.AT_BREAKPOINT:
                position.has_new_slope, state.failures = False, 0
            elif halt is Halt.AT_END or (halt is Halt.AT_EDGE and self._ends_at_edge(simplex, position)):
                state.position = None
            else:
                self._leap()

    def _checked(self, t: float, claim: Claim) -> Tangent | None:
        form, pieces = self._problem.at(t), self._state.pieces
        passed = claims.check(form.problem, self._options, _BY_PIVOTS, claim, Evidence())
        if passed is None or not passed.is_clear or passed.measurement is None:
            return None
        assert pieces is not None
        start = Start(passed.measurement.point, basis=claim.basis, figures=pieces.last.start.figures)
        return self._tangent(t, form, start, passed.measurement.activities)

    def _tangent(self, t: float, form: ComputationalForm, start: Start, activities: Vector) -> Tangent:
        problem, x = form.problem, start.point.x
        objective, size = problem.offset + float(problem.c @ x), float(np.abs(problem.c) @ np.abs(x))
        slope, flags = self._problem.slope(start.point), flags_of(form, x, activities)
        return Tangent(t, objective, size + abs(problem.offset), *slope, flags, start)

    def _ends_at_edge(self, simplex: ParametricSimplex, position: PivotingState) -> bool:
        high = self._state.high
        ray = certificate(
            self._problem.at(high).problem, self._problem.status_beyond, simplex.ray(position, high)
        )
        if ray is None or not self._has_reached(position.t, self._edge(ray, -1)):
            return False
        self._state.high = position.t
        return True

    def _leap(self) -> None:
        """Solve a little farther on; the more often in a row, the farther."""
        state = self._state
        assert state.pieces is not None and state.position is not None
        t = state.position.t
        leap = max(FIRST_LEAP * (self._ends[1] - self._ends[0]), 10 * self._resolution(t))
        self._probe(min(t + leap * 4 ** min(state.failures, 20), state.high), state.pieces.last.start)
        state.position, state.failures = None, state.failures + 1

    def _probe(self, t: float, start: Start | None, method: str = "auto", retries: int = 0) -> None:
        self._state.probe = Probe(
            t, first_state(replace(self._options, method=method), start), method, retries
        )
        self._solve = None

    def _solve_of(self, probe: Probe, problem: MovingProblem) -> Solve:
        options = replace(self._options, method=probe.method, presolve=probe.method == "auto")
        return Solve(problem.at(probe.t).problem, options, probe.solve)

    def _advance_probe(self, probe: Probe) -> None:
        solve = self._solve = self._solve or self._solve_of(probe, self._problem)
        if (answer := solve.step()[1]) is None:
            return
        state, start = self._state, solve.state.start
        state.probe = self._solve = None
        if answer.status is Status.OPTIMAL and state.unbounded_at is None:
            assert start is not None
            optimum = replace(start, point=answer.point, basis=answer.basis, earlier=())
            activities = solve.measurement().activities
            self._take_optimum(self._tangent(probe.t, self._problem.at(probe.t), optimum, activities))
        elif answer.ray is None or state.ahead:
            self._retry(probe, start)
        elif answer.status is state.status_beyond and state.reached is None:
            self._search_on(probe, answer.ray, start)
        elif answer.status is state.status_beyond:
            self._approach_edge(probe, answer.ray, start)
        elif state.pieces is None:
            self._without_optimum(probe, answer.status, start)
        else:
            self._retry(probe, start)

    def _take_optimum(self, tangent: Tangent) -> None:
        if self._state.pieces is None:
            self._state.pieces = Pieces(tangent, tangent)
            self._mirror(None)
        else:
            self._state.ahead.append(tangent)

    def _without_optimum(self, probe: Probe, status: Status, start: Start | None) -> None:
        """Moving costs cannot make a problem feasible, nor can moving bounds make it bounded."""
        if status is Status.INFEASIBLE:
            self._finish(status)
        elif self._state.unbounded_at is None:
            self._state.unbounded_at = probe.t
            self._mirror(start)
        else:
            self._end_side(start)

    def _search_on(self, probe: Probe, ray: Vector, start: Start | None) -> None:
        """Take off what the ray disproves, and look for a first optimum in what is left."""
        state = self._state
        below, above = self._edge(ray, -1), self._edge(ray, 1)
        edge, is_above = (above, True) if above < np.inf else (below, False)
        low, high = (max(edge, state.low), state.high) if is_above else (state.low, min(edge, state.high))
        if not self._has_reached(high, low) or state.low == state.high:
            self._finish(state.status_beyond)
            return
        edge = min(max(edge, state.low), state.high)
        state.low, state.high = (edge, high) if is_above else (low, edge)
        state.rays += 1
        if state.rays <= HALVINGS:
            self._probe((state.low + state.high) / 2, start)
        else:
            self._probe_edge(edge, probe, start)

    def _approach_edge(self, probe: Probe, ray: Vector, start: Start | None) -> None:
        state, edge = self._state, self._edge(ray, -1)
        assert state.reached is not None
        if edge == -np.inf:  # the ray denies what is known
            self._retry(probe, start)
        elif self._has_reached(state.reached, edge):
            state.high = state.reached
            self._end_side(start)
        elif state.failures and edge - state.reached <= EDGE_MARGIN * self._resolution(edge):
            state.high = min(edge, state.high)
            self._end_side(start)
        else:
            state.high = min(edge, state.high)
            has_basis = start is not None and start.basis is not None
            self._probe_edge(
                state.high, probe, start if has_basis or state.pieces is None else state.pieces.last.start
            )

    def _probe_edge(self, edge: float, last: Probe, start: Start | None) -> None:
        if abs(edge - last.t) > self._resolution(edge):
            self._probe(edge, start, "simplex")
        else:
            self._retry(last, start)

    def _edge(self, ray: Vector, way: int) -> float:
        """Where the ray ceases to be a proof as the parameter rises, or falls if `way` is -1."""
        constant, slope = self._problem.proof_line(ray)
        return -constant / slope + 0.0 if way * slope < 0 else way * np.inf

    def _retry(self, probe: Probe, start: Start | None) -> None:
        """On the very edge a problem may have neither a clear optimum nor a clear ray. Move inwards."""
        state = self._state
        is_end = (-probe.t if state.is_mirrored else probe.t) in self._ends
        if probe.retries >= MOST_RETRIES:
            self._finish(Status.INACCURATE)
            return
        inside = (state.low + state.high) / 2 if state.reached is None else state.reached
        most = 0.0 if is_end else self._resolution(probe.t) * 10**probe.retries
        t = probe.t + min(max(inside - probe.t, -most), most)
        if probe.t == state.high and state.reached is not None:
            state.high = t
        self._probe(t, start if probe.retries % 2 == 0 else None, retries=probe.retries + 1)

    def _end_side(self, start: Start | None) -> None:
        if self._state.is_mirrored:
            self._mirror(start)
        else:
            self._finish(Status.UNBOUNDED if self._state.pieces is None else Status.OPTIMAL)

    def _mirror(self, start: Start | None) -> None:
        """Turn to the other side. Without optima to follow, all that is asked of it is its edge."""
        self._state, self._simplex = self._state.mirrored(), None
        if self._state.pieces is None:
            self._probe(self._state.high, start)

    def _finish(self, status: Status) -> None:
        self._state.status, self._state.ahead = status, []

    def _resolution(self, t: float) -> float:
        return RESOLUTION * max(abs(t), min(self._ends[1] - self._ends[0], 1.0))

    def _has_reached(self, first: float, second: float) -> bool:
        """Whether the first value is at or beyond the second, but for rounding."""
        return second - first <= self._resolution(second if abs(second) < np.inf else first)


def _least_size(first: float, second: float) -> float:
    """Of the numbers between these."""
    return min(abs(first), abs(second)) if first * second > 0 else 0.0
