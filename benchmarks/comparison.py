"""`hybrid.diff` of two large results, beside the joins by name that pandas needs for a part of it.

python -m benchmarks.comparison [--size 1000000]
"""

import argparse
import time
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

import hybrid


def result_of_size(size, seed, is_shuffled):
    """A made-up point serves, since a comparison does not care where it came from."""
    random = np.random.default_rng(seed)
    order = random.permutation(size) if is_shuffled else np.arange(size)
    bands = [random.integers(1, 3, size - offset) for offset in range(3)]
    model = hybrid.Model(
        random.integers(1, 3, size),
        sp.diags_array(bands, offsets=range(3), format="csc", dtype=float)[order][:, order],
        row_upper=random.integers(1, 3, size),
        row_names=[f"balance[{line % 50},{line // 50}]" for line in order.tolist()],
        column_names=[f"{'abcdefg'[line % 7]}_output_{line}" for line in order.tolist()],
    )
    x, duals = random.integers(0, 2, size) * 1.0, -1.0 * random.integers(0, 2, size)
    point = {"x": x, "duals": duals, "reduced_costs": 1 - x, "activities": model.A @ x}
    return replace(hybrid.solve(hybrid.Model([1.0])), model=model, **point)


def with_pandas(old, new):
    """The largest moves of each vector, and totals by family: no matrix, and no binding limits."""
    for kind in "columns", "rows":
        before, after = old.to_frame(kind).align(new.to_frame(kind))
        steps = after - before
        for field in steps:
            steps[field].abs().nlargest(10)
        steps.groupby(steps.index.str.extract(r"^([^\[\d]*)", expand=False)).sum()


def seconds(function, size, is_shuffled):
    pair = result_of_size(size, 0, False), result_of_size(size, 1, is_shuffled)
    began = time.process_time()
    function(*pair)
    return time.process_time() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=1_000_000, help="rows, and as many columns")
    size = parser.parse_args().size
    for function in hybrid.diff, with_pandas:
        seconds(function, 10, True)  # for the imports
    for is_shuffled in False, True:
        ours, theirs = (seconds(function, size, is_shuffled) for function in (hybrid.diff, with_pandas))
        order = "shuffled" if is_shuffled else "in order"
        print(f"{order}: diff {ours:.2f} s, pandas {theirs:.2f} s, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
