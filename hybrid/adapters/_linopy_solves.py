"""Which earlier solve a linopy model follows. linopy makes a solver for each solve, and PyPSA a model."""

import inspect
import weakref
from typing import Any

from hybrid.adapters._shared import IncrementalSolver

# By the identity of a model or a network, for as long as that lives.
_SOLVES: dict[int, "ModelSolves"] = {}


class ModelSolves:
    """The solves of one model or network, for as long as its labels keep their meaning."""

    def __init__(self) -> None:
        self.incremental = IncrementalSolver()
        self._layout: list[list[tuple[str, Any]]] = [[], []]
        self._source: Any = lambda: None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return ModelSolves, ()

    def go_on_with(self, source: Any, has_coordinate_names: bool) -> None:
        """One model never uses a label again; another has the same labels only if it is laid out alike."""
        layout = [
            [(name, part.range) for name, part in parts.items()]
            for parts in (source.variables, source.constraints)
        ]
        is_alike = all(
            old[: len(new)] == new[: len(old)] for old, new in zip(self._layout, layout, strict=True)
        )
        if not (is_alike or has_coordinate_names or self._source() is source):
            self.incremental = IncrementalSolver()
        self._layout, self._source = layout, weakref.ref(source)


def solves_of(source: Any) -> ModelSolves:
    network = _network_of(source)
    owner = source if network is None else network
    if id(owner) not in _SOLVES:
        _SOLVES[id(owner)] = ModelSolves()
        weakref.finalize(owner, _SOLVES.pop, id(owner))
    return _SOLVES[id(owner)]


def _network_of(source: Any) -> Any:
    """PyPSA tells neither the model nor the solver which network they serve, so its callers are asked."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith("pypsa.optimization"):
            network = getattr(frame.f_locals.get("self"), "_n", None)
            if getattr(network, "_model", None) is source:
                return network
        frame = frame.f_back
    return None
