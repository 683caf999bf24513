"""Whether a word such as gen-01 or 2x is one name, or terms written without blanks.

Gurobi and others write any name as it is, and set every operator apart; people write 2x+3y. So a file with
such words is read both ways, and the way that the rest of it is written decides.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from hybrid.formats._kernels import Parser, pieces_of
from hybrid.formats.messages import shown
from hybrid.model.names import Names

_JUDGED = 4096  # characters of a word, which may be a whole line of terms
_MULTIPLE = re.compile(r"[\d.]+(?:[eE][-+]?\d+)?(?:\*|(?=[^\W\d_]))")
# No sum is written so: a number with a leading zero, or a name that begins with a mark.
_UNLIKE_A_SUM = re.compile(r".*\w[-+]0\d|[\d.]+[^\w.*+\-<>=^]|[\d.]+_")
_TERM = re.compile(r"([\d.]*)\*?([^\W\d]\w*)")
_SUM = re.compile(rf"{_TERM.pattern}(?:[-+]{_TERM.pattern})++")
_NUMBERED = re.compile(r"[^\W\d][^-+]*-\d+")
# Words whose names are each a letter, perhaps numbered, as in a textbook.
_SYMBOLIC = re.compile(r"(?:[-+]?[\d.]*+\*?[^\W\d_][\d_]*+(?!\w))++")
# Likelier a mistake than a name: a decimal comma, or a multiple of a group.
_MISTAKE = re.compile(r"[\d.]+,\d+(?:[^\W\d_]\w*)?|[\d.]+\*?\([^,]*")


class AmbiguityError(Exception):
    def __init__(self, word: str) -> None:
        super().__init__(
            f"{shown(word)} could be one name, or terms written without blanks; "
            "put blanks around its operators, or rename the column"
        )
        self.word = word


@dataclass
class DoubtfulNames:
    """The columns of the spaced reading that the tight one would take apart, by what speaks for either."""

    sums: list[str] = field(default_factory=list)  # every name in it is a column by itself
    partly: list[str] = field(default_factory=list)  # some are
    names: list[str] = field(default_factory=list)  # none is
    multiples: list[str] = field(default_factory=list)  # a number and a name that is not
    shared: bool = False  # some name stands in two multiples
    weighted: bool = False  # some name stands in two sums, with different coefficients
    lone: set[str] = field(default_factory=set)  # the words that stand in one term only

    @classmethod
    def of(cls, spaced: Parser) -> "DoubtfulNames":
        columns, words = Names(spaced.columns.packed()), cls()
        multiplied: Counter[str] = Counter()
        for word, uses in zip(columns, uses_of_columns(spaced), strict=True):
            pieces = pieces_of(word[:_JUDGED].encode())
            if pieces == [word[:_JUDGED]]:
                continue
            if uses <= 1:
                words.lone.add(word)
            known = [piece in columns for piece in pieces]
            if _UNLIKE_A_SUM.match(word) or not pieces:
                words.names.append(word)
            elif any(known):
                (words.sums if all(known) else words.partly).append(word)
            elif (number := _MULTIPLE.match(word)) and word[number.end() :] == pieces[0]:
                words.multiples.append(word)
                multiplied[pieces[0]] += 1
            else:
                words.names.append(word)
        words.shared = max(multiplied.values(), default=0) > 1
        terms = {term for word in words.names if _SUM.fullmatch(word) for term in _TERM.findall(word)}
        words.weighted = len({name for _, name in terms}) < len(terms)
        return words

    def all(self) -> list[str]:
        return [*self.names, *self.multiples, *self.partly, *self.sums]


def uses_of_columns(parser: Parser) -> list[int]:
    """In how many terms and bounds each stands."""
    linear = parser.costs.array()["second"], parser.elements.array()["second"]
    others = (
        parser.products.array()["first"],
        parser.products.array()["second"],
        parser.bounds.array()["first"],
    )
    return list(np.bincount(np.concatenate((*linear, *others)), minlength=parser.columns.count).tolist())


def is_spaced(words: DoubtfulNames, spaced: Parser, tight: Parser | None, by_program: bool) -> bool:
    """Whether the spaced reading holds. `tight` is the other, unless the file cannot be read so.

    `by_program` says that the file's comment is that of a program which sets every operator apart.
    """
    if not words.all() or any(map(_MISTAKE.fullmatch, words.all())):
        return False
    if tight is None:
        if words.sums and (words.names or words.multiples or words.partly):
            raise AmbiguityError(words.sums[0])
        return not words.sums
    if tight.glued_relations:
        return False
    _refuse_repeated_doubts(words, spaced)
    is_plainly_named = any(map(_UNLIKE_A_SUM.match, words.names))
    if words.shared or (words.weighted and not is_plainly_named and _is_algebra(words, spaced)):
        return False
    if is_plainly_named:
        doubtful = words.sums
    elif words.names and spaced.spaced_signs:
        if words.multiples and not spaced.spaced_coefficients:
            return False
        doubtful = words.sums and words.names
    else:
        _refuse_lone_doubts(words, spaced)
        return False
    if not doubtful and not by_program:  # nothing shows a word to be a name unless it comes again
        doubtful = [word for word in words.names if word in words.lone and not _UNLIKE_A_SUM.match(word)]
    if doubtful:
        raise AmbiguityError(doubtful[0])
    return True


def _is_algebra(words: DoubtfulNames, spaced: Parser) -> bool:
    """Of words that give one name different coefficients: x+y and x+3y, but also bat-2h and bat-4h."""
    if all(map(_SYMBOLIC.fullmatch, words.names)) or any("+" in word for word in words.names):
        return True
    if words.lone.isdisjoint(words.names):
        return False
    if spaced.spaced_coefficients:
        raise AmbiguityError(words.names[0])
    return True


def _refuse_repeated_doubts(words: DoubtfulNames, spaced: Parser) -> None:
    """Where coefficients are set apart, families such as x-1, x-2 or 2030cap, 2040cap may well be names."""
    if not (spaced.spaced_signs and spaced.spaced_coefficients):
        return
    wordy = [word for word in words.multiples if words.shared and not _SYMBOLIC.fullmatch(word)]
    for family in list(filter(_NUMBERED.fullmatch, words.sums)), wordy:
        if len(family) > 1 and words.lone.isdisjoint(family):
            raise AmbiguityError(family[0])


def _refuse_lone_doubts(words: DoubtfulNames, spaced: Parser) -> None:
    """In a file that is otherwise set apart throughout, a word that nothing shows to be a sum."""
    if words.sums or not spaced.spaced_signs:
        return
    if words.partly and not words.multiples:
        raise AmbiguityError(words.partly[0])
    for word in words.multiples if spaced.spaced_coefficients else ():
        # A coefficient seldom repeats, and a name must.
        if word not in words.lone:
            raise AmbiguityError(word)
