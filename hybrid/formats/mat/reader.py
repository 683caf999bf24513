"""Reading a MAT file: minimise c'x over Ax = b and lbounds <= x <= ubounds, where BIG is no bound."""

import io
import warnings
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from hybrid.base.arrays import Vector
from hybrid.base.errors import InputError
from hybrid.formats.choices import default_bounds, model_infinity
from hybrid.formats.mat.elements import SizeCheck, checked_elements
from hybrid.formats.messages import Messages, listing
from hybrid.model.details import Details
from hybrid.model.model import Model
from specs import Options

_REQUIRED = "A", "b", "c"
_VARIABLES = *_REQUIRED, "lbounds", "ubounds", "BIG", "NAME"
# What other programs call parts of a model. Left out, they would make it another.
_OTHER_BOUNDS = {
    "lbounds": ("lb", "lo", "l", "lbound", "lbounds"),
    "ubounds": ("ub", "hi", "u", "ubound", "ubounds"),
}
_OTHER_PARTS = "aeq", "beq", "aineq", "bineq", "intcon", "sense", "csense", "osense", "H", "Q"


def read(data: bytes, messages: Messages, options: Options) -> Model:
    variables = _variables(data, messages, options)
    for name in _VARIABLES[:-1]:
        if name in variables and variables[name].dtype.kind not in "biuf":
            messages.fault(0, f"{name} is not a real matrix; save it as one")
        elif name in _REQUIRED and name not in variables:
            messages.fault(0, f"there is no variable {name}; save {', '.join(_VARIABLES)}")
    messages.raise_faults()
    if absent := [name for name in ("lbounds", "ubounds") if name not in variables]:
        messages.notice(f"there is no {' or '.join(absent)}, so the default bounds hold")
    rows, columns = variables["A"].shape
    default_lower, default_upper = default_bounds(options)
    (big,) = _vector(variables, "BIG", 1, np.inf, messages)
    if not big > 0:
        messages.fault(0, f"BIG is {big}; make it a large positive number")
    rhs, costs = _vector(variables, "b", rows, 0.0, messages), _vector(variables, "c", columns, 0.0, messages)
    lower = _vector(variables, "lbounds", columns, default_lower, messages)
    upper = _vector(variables, "ubounds", columns, default_upper, messages)
    messages.raise_faults()
    title = variables.get("NAME", np.array([]))
    try:
        return Model(
            costs,
            sp.csc_array(variables["A"]),
            rhs,
            rhs,
            np.where(lower <= -big, -np.inf, lower),
            np.where(upper >= big, np.inf, upper),
            name=" ".join(title.ravel()).strip() if title.dtype.kind == "U" else "",
            details=Details(infinity=model_infinity(options)),
        )
    except InputError as error:
        raise messages.refusal(0, str(error).replace("row_lower", "b").replace("row_upper", "b")) from None


def _variables(data: bytes, messages: Messages, options: Options) -> dict[str, Any]:
    if data.startswith(b"MATLAB 7.3"):
        raise messages.refusal(0, "is a MAT file of version 7.3; save it again with -v7")
    try:
        with warnings.catch_warnings(action="error"):
            # SciPy warns of damage, but what it says of its own future is no fault of the file.
            for category in DeprecationWarning, PendingDeprecationWarning, FutureWarning:
                warnings.simplefilter("ignore", category)
            check = SizeCheck(len(data), messages, options)
            if b"\0" in data[:4]:  # version 4
                names = [name for name, *_ in scipy.io.whosmat(io.BytesIO(data))]  # type: ignore[arg-type]
            else:
                data, names = checked_elements(data, _VARIABLES, check)
            found = scipy.io.loadmat(io.BytesIO(data), variable_names=_VARIABLES, spmatrix=False)  # type: ignore[arg-type]
            variables = {name: found[name] for name in _VARIABLES if name in found}
            for name, value in variables.items():
                check(name, value.shape)
    except InputError:
        raise
    except Exception as error:  # SciPy reports damage with whichever exception it happens to cause
        raise messages.refusal(0, f"is not a sound MAT file ({error}); save it again") from None
    _refuse_other_parts(names, messages)
    return variables


def _refuse_other_parts(names: list[str], messages: Messages) -> None:
    others = {
        *_OTHER_PARTS,
        *(name for own in _OTHER_BOUNDS if own not in names for name in _OTHER_BOUNDS[own]),
    }
    if unread := [name for name in names if {name, name.lower()} & others]:
        messages.fault(
            0,
            f"holds {listing(unread, len(unread))}, which may be part of the model but would not be read; "
            f"state it as Ax = b, and save only {', '.join(_VARIABLES)}",
        )


def _vector(variables: dict[str, Any], name: str, length: int, default: float, messages: Messages) -> Vector:
    value = variables.get(name)
    if value is not None and value.shape in ((length, 1), (1, length)):
        return np.array(value if isinstance(value, np.ndarray) else value.toarray(), np.float64).ravel()
    if value is not None and (0 not in value.shape or (length and name in _REQUIRED)):
        messages.fault(0, f"{name} is {value.shape[0]} by {value.shape[1]}; it must be a vector of {length}")
    return np.full(length, default)
