import numpy as np
from numpy.typing import NDArray

def table_lines(
    numbers: NDArray[np.int64],
    names: NDArray[np.uint8],
    name_width: int,
    labels: NDArray[np.uint8],
    values: NDArray[np.float64],
    zero: float,
) -> bytes | memoryview: ...
