"""Which scenario may begin next, and which optima nobody waits for any longer."""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence


class ScenarioQueue:
    """The earliest in the list goes first, which walks a ladder depth first, so that few optima are held."""

    def __init__(self, awaits: Mapping[str, Sequence[str]]) -> None:
        """For each scenario that is left, in order, the neighbours that it starts from."""
        self._awaits = awaits
        self._places = {name: place for place, name in enumerate(awaits)}
        self._followers: dict[str, set[str]] = defaultdict(set)
        self._missing = {
            name: {other for other in others if other in awaits} for name, others in awaits.items()
        }
        for name, others in awaits.items():
            for other in others:
                self._followers[other].add(name)
        self._ready = [(self._places[name], name) for name in awaits if not self._missing[name]]

    def has_ready(self) -> bool:
        return bool(self._ready)

    def take(self) -> str:
        return heapq.heappop(self._ready)[1]

    def put(self, name: str) -> None:
        heapq.heappush(self._ready, (self._places[name], name))

    def is_awaited(self, name: str) -> bool:
        return bool(self._followers[name])

    def end(self, name: str) -> list[str]:
        """Gives the neighbours that this was the last to wait for."""
        for follower in self._followers[name]:
            self._missing[follower].discard(name)
            if not self._missing[follower]:
                self.put(follower)
        for other in self._awaits[name]:
            self._followers[other].discard(name)
        return [other for other in self._awaits[name] if not self._followers[other]]
