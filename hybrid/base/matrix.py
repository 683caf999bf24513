"""The engine's sparse matrix.

SciPy's takes longer to import than a small model takes to solve, and longer to construct than to multiply
by. So the way from a file to a solution uses this one, and whatever needs more takes its `scipy` twin.
"""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from hybrid.base import _kernels
from hybrid.base.arrays import Indices, Mask, Vector

if TYPE_CHECKING:
    import scipy.sparse as sp


class Matrix:
    """Stored by columns under SciPy's names: float64 values, and int32 rows in order with no repeats.

    It holds no zeros, unless a function says so, and is never written to.
    """

    __slots__ = ("_scipy", "data", "indices", "indptr", "shape")

    def __init__(self, data: Vector, indices: Indices, indptr: Indices, shape: tuple[int, int]) -> None:
        self.data, self.indices, self.indptr, self.shape = data, indices, indptr, shape
        self._scipy: sp.csc_array | None = None

    @classmethod
    def zeros(cls, rows: int, columns: int) -> Self:
        return cls(np.empty(0), np.empty(0, np.int32), np.zeros(columns + 1, np.int32), (rows, columns))

    @classmethod
    def of_entries(
        cls, values: Vector, rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, int]
    ) -> "Matrix":
        """From entries within the shape, in any order. Repeats are summed, and zeros kept."""
        places = rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False)
        matrix: Matrix = cls(*_kernels.gathered(values, *places, shape[1]), shape)
        if not _kernels.sort_columns(matrix.data, matrix.indices, matrix.indptr, 4 * len(values)):
            matrix = matrix.transposed().transposed()
        count = _kernels.sum_repeats(matrix.data, matrix.indices, matrix.indptr)
        return cls(matrix.data[:count], matrix.indices[:count], matrix.indptr, shape)

    @property
    def nnz(self) -> int:
        return len(self.data)

    @property
    def scipy(self) -> "sp.csc_array":
        """The same arrays, as a SciPy matrix."""
        if self._scipy is None:
            import scipy.sparse as sp

            self._scipy = sp.csc_array((self.data, self.indices, self.indptr), shape=self.shape)
            # SciPy may copy a short view of a long array.
            self.data, self.indices, self.indptr = self._scipy.data, self._scipy.indices, self._scipy.indptr
        return self._scipy

    @property
    def T(self) -> "_Transpose":
        return _Transpose(self)

    def __matmul__(self, x: Vector) -> Vector:
        return _kernels.product(self, x)

    def __neg__(self) -> "Matrix":
        return self.with_values(-self.data)

    def __abs__(self) -> "Matrix":
        return self.with_values(np.abs(self.data))

    def with_values(self, data: Vector) -> "Matrix":
        return Matrix(data, self.indices, self.indptr, self.shape)

    def transposed(self) -> "Matrix":
        return Matrix(*_kernels.transposed(self), self.shape[::-1])

    def beside(self, right: "Matrix") -> "Matrix":
        return Matrix(
            np.concatenate((self.data, right.data)),
            np.concatenate((self.indices, right.indices)),
            np.concatenate((self.indptr, right.indptr[1:] + self.nnz)),
            (self.shape[0], self.shape[1] + right.shape[1]),
        )

    def diagonal(self) -> Vector:
        return _kernels.diagonal(self)

    def heights(self) -> Indices:
        """The number of entries in each column."""
        return self.indptr[1:] - self.indptr[:-1]

    def entry_columns(self) -> Indices:
        return np.arange(self.shape[1], dtype=np.int32).repeat(self.heights())

    def entry_keys(self) -> NDArray[np.int64]:
        """A number for each entry's place, rising with it."""
        return self.entry_columns().astype(np.int64) << 32 | self.indices

    def differences(self, other: "Matrix") -> tuple[Indices, Indices, Vector]:
        """The rows and columns where a matrix of the same shape differs, and this one's values there."""
        if self.has_pattern_of(other):
            places = np.flatnonzero(self.data != other.data)
            columns = self.indptr.searchsorted(places, "right") - 1
            return self.indices[places], columns.astype(np.int32), self.data[places]
        own, others = self.entry_keys(), other.entry_keys()
        keys = np.concatenate((own, others))
        keys.sort(kind="stable")
        keys = keys[np.diff(keys, prepend=-1) != 0]
        values = np.zeros((2, len(keys)))
        values[0, keys.searchsorted(own)], values[1, keys.searchsorted(others)] = self.data, other.data
        places = np.flatnonzero(values[0] != values[1])
        return keys[places].astype(np.int32), (keys[places] >> 32).astype(np.int32), values[0, places]

    def entries_where(self, kept: Mask) -> "Matrix":
        dropped_before = np.flatnonzero(~kept).searchsorted(self.indptr).astype(np.int32)
        return Matrix(self.data[kept], self.indices[kept], self.indptr - dropped_before, self.shape)

    def of_columns(self, columns: NDArray[Any]) -> "Matrix":
        """In any order, and as often as they are named."""
        heights = self.indptr[columns + 1] - self.indptr[columns]
        starts = np.concatenate(([0], heights.cumsum())).astype(np.int32)
        places = np.arange(starts[-1]) + (self.indptr[columns] - starts[:-1]).repeat(heights)
        return Matrix(self.data[places], self.indices[places], starts, (self.shape[0], len(columns)))

    def part(self, rows: Indices, columns: Indices) -> "Matrix":
        """Of some rows and columns, each given in rising order."""
        places = np.zeros(self.shape[0], np.int32)
        places[rows] = np.arange(1, len(rows) + 1)
        parts = _kernels.selected(self, places - 1, columns.astype(np.int32, copy=False), True)
        return Matrix(*parts, (len(rows), len(columns)))

    def off_diagonal(self) -> "Matrix | None":
        """Of a square matrix. None if it is diagonal."""
        every = np.arange(self.shape[0], dtype=np.int32)
        outside = Matrix(*_kernels.selected(self, every, every, False), self.shape)
        return outside if outside.nnz else None

    def equals(self, other: "Matrix") -> bool:
        return self.has_pattern_of(other) and _are_equal(self.data, other.data)

    def has_pattern_of(self, other: "Matrix") -> bool:
        same_columns = self.shape == other.shape and _are_equal(self.indptr, other.indptr)
        return same_columns and _are_equal(self.indices, other.indices)

    def as_written_to(self) -> "Matrix":
        """Itself, unless a user has given its SciPy twin other arrays."""
        twin = self._scipy
        if twin is None or (
            twin.data is self.data and twin.indices is self.indices and twin.shape == self.shape
        ):
            return self
        return canonical(twin)


class _Transpose:
    __slots__ = ("_matrix",)

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix

    def __matmul__(self, y: Vector) -> Vector:
        return _kernels.transposed_product(self._matrix, y)


def canonical(given: Any) -> Matrix:
    """A copy of any dense or sparse matrix in the form that `Matrix` promises."""
    if isinstance(given, Matrix):
        matrix = Matrix(given.data.copy(), given.indices.copy(), given.indptr.copy(), given.shape)
        if not is_canonical(matrix):
            return canonical(matrix.scipy)
    elif hasattr(given, "tocsc"):
        import scipy.sparse as sp

        twin = sp.csc_array(given, dtype=np.float64, copy=True)
        twin.check_format()
        twin.sum_duplicates()
        pattern = (part.astype(np.int32, copy=False) for part in (twin.indices, twin.indptr))
        matrix = Matrix(twin.data, next(pattern), next(pattern), (int(twin.shape[0]), int(twin.shape[1])))
    else:
        dense = np.asarray(given, np.float64)
        columns, rows = dense.T.nonzero()
        return Matrix.of_entries(dense[rows, columns], rows, columns, dense.shape)
    return matrix if matrix.data.all() else matrix.entries_where(matrix.data != 0)


def is_canonical(matrix: Matrix) -> bool:
    fits = len(matrix.data) == len(matrix.indices) and len(matrix.indptr) == matrix.shape[1] + 1
    return fits and _kernels.is_canonical(matrix.indptr, matrix.indices, matrix.shape[0])


def _are_equal(left: NDArray[Any], right: NDArray[Any]) -> bool:
    return left is right or (len(left) == len(right) and bool((left == right).all()))
