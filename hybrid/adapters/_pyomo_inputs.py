"""What the translation of a Pyomo expression depends on, and whether that has changed since.

Pyomo's own `ModelChangeDetector` takes longer to set up than the translation, and warns of every suffix.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from operator import attrgetter, eq, is_
from typing import Any

from pyomo.common.numeric_types import native_types

_MIXED = object()  # the state of an input that its users saw with different values


@dataclass(eq=False, slots=True)
class _Input:
    component: Any
    state: Any
    users: dict[Hashable, None] = field(default_factory=dict)


class InputTracker:
    """The inputs of one kind, each with the state in which its users were translated."""

    def __init__(self, state_of: Callable[[Any], Any], is_same: Callable[[Any, Any], Any] = eq) -> None:
        self._state_of, self._is_same = state_of, is_same
        self._inputs: dict[int, _Input] = {}

    def add(self, component: Any, user: Hashable) -> None:
        state, known = self._state_of(component), self._inputs.get(id(component))
        if known is None:
            known = self._inputs[id(component)] = _Input(component, state)
        elif not self._is_same(known.state, state):
            known.state = _MIXED
        known.users[user] = None

    def discard(self, component: Any, user: Hashable) -> None:
        if known := self._inputs.get(id(component)):
            known.users.pop(user, None)
            if not known.users:
                del self._inputs[id(component)]

    def outdated(self, among: Iterable[Any] | None = None) -> list[Any]:
        """The users of the inputs that have changed, which the caller must translate again."""
        inputs, users = self._inputs, list[Any]()
        chosen = inputs.values() if among is None else filter(None, map(inputs.get, map(id, among)))
        for known in chosen:
            if not self._is_same(known.state, state := self._state_of(known.component)):
                known.state = state
                users += known.users
        return users


class Inputs:
    """Mutable parameters, named expressions, and variables, which are constants while they are fixed."""

    def __init__(self) -> None:
        self.parameters = InputTracker(lambda parameter: parameter(exception=False))
        self.expressions = InputTracker(attrgetter("expr"), is_)
        self.variables = InputTracker(lambda variable: variable.fixed and [variable.value])
        self._used: dict[Hashable, list[tuple[InputTracker, Any]]] = {}

    def note(self, user: Hashable, expressions: Iterable[Any]) -> list[Any]:
        """The user is translated from these expressions and no others. Returns each mention of a variable."""
        self.forget(user)
        used = self._used[user] = []
        waiting, named = list(expressions), set()
        while waiting:
            node = waiting.pop()
            if type(node) in native_types:
                continue
            if node.is_variable_type():
                used.append((self.variables, node))
            elif node.is_named_expression_type():
                if id(node) not in named:
                    named.add(id(node))
                    used.append((self.expressions, node))
                    waiting.append(node.expr)
            elif node.is_expression_type():
                waiting += node.args
            elif node.is_parameter_type():
                used.append((self.parameters, node))
        for tracker, component in used:
            tracker.add(component, user)
        return [component for tracker, component in used if tracker is self.variables]

    def forget(self, user: Hashable) -> None:
        for tracker, component in self._used.pop(user, ()):
            tracker.discard(component, user)
