"""What Hybrid will not solve. Refusals come before anything is written."""

import numpy as np

from hybrid.base.errors import InputError
from hybrid.engine.strategy import wants_nearest
from hybrid.model.model import Model, hessian_of, problem_of
from specs import Options

# A model with this notice has to be tested again after any edit.
CONVEX_WITHIN_BOUNDS = (
    "Q is not quite semidefinite, but within the rows and bounds that cannot move the optimum"
)


def admit(model: Model, options: Options, convex: bool = False) -> list[str]:
    """Notices about the model, or an `InputError`. With `convex`, its objective is known to be."""
    notices = _relaxed(model, options)
    if options.least_norm and options.nearest is not None:
        raise InputError("least_norm and nearest each pick one optimal point; choose one of them")
    if options.vertex and wants_nearest(options):
        raise InputError("the optimal point of least norm or nearest another is seldom a vertex; choose one")
    if hessian_of(model) is not None:
        _refuse_vertex(options)
        if not convex:
            _refuse_nonconvex(model, notices)
    return notices


def _relaxed(model: Model, options: Options) -> list[str]:
    count, sets = np.count_nonzero(model.integer), len(model.details.special_ordered_sets)
    if not (count or sets):
        return []
    marks = (
        [f"{count} integer columns (the first is {model.column_names[int(np.argmax(model.integer))]})"]
        if count
        else []
    )
    marks += [f"{sets} special ordered sets"] if sets else []
    if not options.relax:
        from hybrid.model.integers import is_continuous

        if is_continuous(model):
            return []
        raise InputError(
            f"the model has {' and '.join(marks)}, and Hybrid solves continuous models only; "
            "to solve the relaxation, give --relax (relax=True in Python), "
            "or hold them at another solver's values with `solve --fix-integers SOLUTION`"
        )
    return [f"solving the relaxation: {' and '.join(marks)} are taken as continuous"]


def _refuse_vertex(options: Options) -> None:
    if options.vertex or options.method == "simplex":
        advice = "--set vertex=false" if options.vertex else "--method auto, ipm or alm"
        raise InputError(
            f"a quadratic program has no vertex to offer: its optimum need not be one; use {advice}"
        )


def _refuse_nonconvex(model: Model, notices: list[str]) -> None:
    from hybrid.engine.linalg.convexity import is_harmless, nonconvex_column

    problem = problem_of(model)
    assert problem.Q is not None
    column = nonconvex_column(problem.Q)
    if column is None:
        return
    if is_harmless(problem):
        notices.append(CONVEX_WITHIN_BOUNDS)
        return
    kind = "not convex" if model.sense == "min" else "not concave, so maximising it is not convex"
    raise InputError(
        f"the objective is {kind}: it curves the wrong way along column {model.column_names[column]}; "
        "check the signs of the quadratic terms and the sense; if the cause is noise in the data, "
        "enlarge the diagonal of Q slightly or tighten the bounds"
    )
