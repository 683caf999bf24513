"""Which of a mirror's states a run fetches, which it may replace, and which it must leave alone."""

from collections.abc import Collection, Sequence
from enum import IntEnum
from typing import Any, NamedTuple


class Label(NamedTuple):
    """What a state is a state of. Two states of one `solve` differ only in how far they have come."""

    model: str
    solve: str
    revision: int
    is_finished: bool
    iteration: int
    first_model: str = ""  # of the run's revision 0, if that is known
    undone: int = 0  # how many revisions the run has left behind, which a state without them would lose

    @property
    def place(self) -> str:
        return f"iteration {self.iteration}" + f" of revision {self.revision}" * bool(self.revision)

    def is_ahead_of(self, other: "Label") -> bool:
        own, others = ((label.undone, label.is_finished, label.iteration) for label in (self, other))
        return self.solve == other.solve and own > others


class Rights(NamedTuple):
    """What a run may replace, besides earlier states of its own solve."""

    own: Collection[str] = ()  # the indexes that it has sent or fetched
    inherited: Collection[str] = ()  # those of a run that it replaced in its folder,
    models: Collection[str] = ()  # if they are of one of these models
    overwritten: str = ""  # any run of this model
    is_new: bool = False  # a new solve fetches an edited run that began with its model


class Relation(IntEnum):
    """Of a state to a run. Among several states, the highest decides."""

    REPLACEABLE = 0
    AHEAD = 1
    OTHER_SOLVE = 2  # of the same model, under other options or at another revision
    OTHER_MODEL = 3


class MirrorComparison(NamedTuple):
    relation: Relation = Relation.REPLACEABLE
    name: str = ""  # the index of the state that decides, or else of the newest whole one
    label: Label | None = None
    damaged: Label | None = None  # a state that would have been fetched
    names: Sequence[str] = ()  # of all indexes

    def describe(self) -> str:
        label = self.label
        assert label is not None
        if self.relation is Relation.AHEAD:
            return f"holds this solve at {label.place}"
        if self.relation is Relation.OTHER_SOLVE:
            return f"holds this model under other options or in another revision, at {label.place}"
        return f"holds {'an edited run, or one' if label.revision else 'a run'} of another model"


def generation_of(index: str) -> int:
    return int(index.split("-")[1])


def compare(states: Sequence[Any], labels: Sequence[Label], rights: Rights) -> MirrorComparison:
    """The states of `States.list_states` with a run that has had these labels; with none, it takes any state.

    Of the states that are not the run's own, only the newest generation counts. One that is not whole still
    says whose mirror this is, but an older one is fetched in its place.
    """
    found, newest = MirrorComparison(names=[name for name, _, _ in states]), 0
    for name, fields, is_whole in states:
        relation = _relation(name, label := Label(*fields), labels, rights)
        is_superseded = generation_of(name) < newest and not (found.damaged and relation is Relation.AHEAD)
        if name in rights.own or is_superseded:
            relation = Relation.REPLACEABLE
        else:
            newest = max(newest, generation_of(name))
        if relation is Relation.AHEAD and not is_whole:
            found = found._replace(damaged=found.damaged or label)
        elif relation > found.relation or (is_whole and not found.name):
            found = found._replace(relation=relation, name=name, label=label)
    return found


def _relation(name: str, held: Label, labels: Sequence[Label], rights: Rights) -> Relation:
    if rights.overwritten and rights.overwritten in (held.model, held.first_model):
        return Relation.REPLACEABLE
    if not labels or held.is_ahead_of(labels[-1]):
        return Relation.AHEAD
    if rights.is_new and held.first_model == labels[0].model and held.revision > labels[0].revision:
        return Relation.AHEAD
    is_passed = any(held.solve == label.solve and not held.is_ahead_of(label) for label in labels)
    if is_passed or (name in rights.inherited and held.model in rights.models):
        return Relation.REPLACEABLE
    return Relation.OTHER_SOLVE if held.model == labels[0].model else Relation.OTHER_MODEL
