"""The parametric simplex on the scaled problem, in major iterations that each begin with fresh factors."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hybrid.analysis.parametric.problems import MovingProblem
from hybrid.base.arrays import Codes, Vector, require, require_indices, require_length
from hybrid.base.status import Status
from hybrid.engine.presolve.scaling import scale
from hybrid.engine.problem.problem import BasisStatus, Claim, Point, Problem
from hybrid.engine.problem.start import Start
from hybrid.engine.simplex import bases
from hybrid.engine.simplex._kernels import Halt, MovingBounds, MovingCosts, ParametricPivots, factorize
from hybrid.engine.simplex.certificates import infeasibility_certificate, unboundedness_certificate
from hybrid.engine.simplex.form import BASIC, LOWER, UPPER, ZERO, ComputationalForm, statuses_of
from specs import Options

TOLERANCE = 1e-10
MAJOR_WORK = 10**8
# More pivots than this at one value of the parameter may be a cycle.
MOST_IN_PLACE = 500


@dataclass(eq=False)
class PivotingState:
    """All that a major iteration depends on."""

    t: float
    status: Codes
    has_new_slope: bool = True
    pivots_in_place: int = 0

    @classmethod
    def of(cls, t: float, form: ComputationalForm, optimum: Start) -> Self:
        """Equal bounds may be about to part, so a variable takes the one that its price makes active."""
        assert optimum.basis is not None
        status, prices = statuses_of(optimum.basis), np.concatenate([optimum.point.z, optimum.point.y])
        is_fixed = (form.lower == form.upper) & (status != BASIC)
        status[is_fixed] = np.where(prices[is_fixed] < 0, UPPER, LOWER)
        return cls(t, status)

    def validate(self, problem: Problem) -> None:
        require_length(problem.columns + problem.rows, status=self.status)
        require_indices(len(BasisStatus), status=self.status)
        require(0 <= self.pivots_in_place < 2**30, "a count is out of range")


class ParametricSimplex:
    def __init__(self, problem: MovingProblem, options: Options) -> None:
        self._scaling = scale(problem.base, options)
        self._problem = problem.scaled(self._scaling)
        self._tableau = self._problem.base_form.tableau()
        self._tableau.primal_tolerance = self._tableau.dual_tolerance = TOLERANCE
        self._threshold = options.simplex_pivot_threshold
        self._parting = bases.listed(self._problem.rate_form.lower != self._problem.rate_form.upper)
        self._pivots: ParametricPivots

    @property
    def is_fresh(self) -> bool:
        return not self._tableau.factors.updates

    def refactorize(self, position: PivotingState) -> bool:
        """False if the basis is singular."""
        tableau, rates = self._tableau, self._problem.rate_form
        if not factorize(tableau.factors, position.status, self._threshold):
            return False
        form = self._form_at(position.t)
        tableau.attach(rates.cost, form.lower, form.upper, position.status)
        tableau.place_nonbasics()
        if self._problem.moves_costs:
            tableau.compute_reduced_costs(passes=2)
            self._pivots = MovingCosts(tableau, tableau.reduced_costs.copy())
        else:
            self._pivots = MovingBounds(tableau, self._value_rates(position.status), rates.lower, rates.upper)
        form.evaluate(tableau, position.status)
        tableau.work, tableau.work_limit = 0, max(MAJOR_WORK, 10 * tableau.factors.factor_work)
        return True

    def run(self, position: PivotingState, end: float, resolution: float) -> Halt:
        pivots = self._pivots
        pivots.parameter, pivots.has_new_slope = position.t, position.has_new_slope
        pivots.pivots_in_place = position.pivots_in_place
        halt = Halt(pivots.run(end, resolution, MOST_IN_PLACE))
        position.t, position.has_new_slope = pivots.parameter, pivots.has_new_slope
        position.pivots_in_place = pivots.pivots_in_place
        return halt

    def claim(self, position: PivotingState) -> Claim:
        """The basic solution, computed anew and unscaled."""
        form, tableau = self._form_at(position.t), self._tableau
        form.evaluate(tableau, position.status)
        columns = form.problem.columns
        point = Point(
            tableau.values[:columns], tableau.reduced_costs[columns:], tableau.reduced_costs[:columns]
        )
        basis = form.basis(position.status, tableau.reduced_costs)
        return Claim(Status.OPTIMAL, self._scaling.restore(point), basis=basis)

    def ray(self, position: PivotingState, beyond: float) -> Vector:
        """After a halt at the edge: what may prove that there is no optimum at a later value."""
        form = self._form_at(beyond)
        form.evaluate(self._tableau, position.status)
        if self._problem.moves_costs:
            return unboundedness_certificate(form, self._tableau).ray * self._scaling.columns
        return infeasibility_certificate(form, self._tableau).ray * self._scaling.rows

    def _form_at(self, t: float) -> ComputationalForm:
        """A tableau never moves a variable whose bounds are equal, so those that part are kept apart."""
        form, parting = self._problem.at(t), self._parting
        if len(parting):
            form.upper[parting] = np.maximum(form.upper[parting], np.nextafter(form.lower[parting], np.inf))
        return form

    def _value_rates(self, status: Codes) -> Vector:
        """The basic solution in which each other variable is at the rate of its bound."""
        rates = self._problem.rate_form
        held = np.where(status == UPPER, rates.upper, rates.lower) * (status != ZERO)
        self._tableau.attach(rates.cost, held, held, status.copy())
        self._tableau.place_nonbasics()
        self._tableau.compute_values(passes=2)
        return self._tableau.values.copy()
