"""What can be edited."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

INFINITE = 1e30
FREE, AT_MOST, AT_LEAST, EQUAL = b"NLGE"


class NameList(Protocol):
    """Distinct names in order."""

    @classmethod
    def of(cls, names: list[str]) -> Self: ...
    @property
    def positions(self) -> Mapping[str, int]: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[str]: ...
    def __getitem__(self, index: int) -> str: ...


N = TypeVar("N", bound=NameList)


class NamedSet(NamedTuple):
    """A special ordered set."""

    name: str
    kind: int
    columns: tuple[str, ...]
    weights: tuple[float, ...]
    priority: float


@dataclass(frozen=True, eq=False)
class Program(Generic[N]):
    """offset + c'x + x'Qx/2 over row_lower <= Ax <= row_upper and lower <= x <= upper.

    Matrices have sorted int32 indices and no zeros, and Q has both triangles. The objective is not a row
    of A. `row_types` (the bytes N, L, G, E) and `rhs` say which side of a row is its right-hand side.
    """

    c: NDArray[np.float64]
    A: sp.csc_array
    Q: sp.csc_array | None
    offset: float
    sense: str
    row_lower: NDArray[np.float64]
    row_upper: NDArray[np.float64]
    row_types: NDArray[np.uint8]
    rhs: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    integer: NDArray[np.bool_]
    name: str
    objective_name: str
    row_names: N
    column_names: N
    ordered_sets: tuple[NamedSet, ...] = ()
