"""The call to METIS. As a program, it reads a graph and prints the order, both as raw bytes."""

import sys
from typing import Any

import numpy as np


def nested_dissection(starts: Any, neighbours: Any, seed: int) -> Any:
    import pymetis

    index = pymetis.zero_copy_dtype()
    graph = pymetis.CSRAdjacency(starts.astype(index, copy=False), neighbours.astype(index))
    return np.asarray(pymetis.nested_dissection(graph, options=pymetis.Options(seed=seed))[0], np.int32)


if __name__ == "__main__":
    nodes, seed = map(int, sys.argv[1:])
    data = sys.stdin.buffer.read()
    starts = np.frombuffer(data, np.int64, nodes + 1).copy()
    sys.stdout.buffer.write(
        nested_dissection(starts, np.frombuffer(data, np.int32, offset=starts.nbytes), seed)
    )
