import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from hybrid.formats.solutions.listing import table
from hybrid.model.names import Names


def lines(names, values, zero=0.0):
    blocks = table(
        "title",
        "row",
        Names.of(names),
        np.zeros(len(names), np.uint8),
        {"value": np.array(values)},
        zero,
        None,
    )
    return b"".join(blocks).decode().splitlines()[3:]


@given(st.floats(allow_nan=False, allow_infinity=False) | st.floats(-1e12, 1e12) | st.floats(-1e-3, 1e-3))
@example(999999999.6)
@example(9.9999999999e-5)
@example(1e24)
def test_numbers_keep_nine_digits(value):
    shown = lines(["a"], [value])[0].split()[-1]
    assert abs(float(shown) - value) <= 5.1e-9 * abs(value)
    assert len(shown) <= len(f"{value:.9g}") + 1


def test_round_numbers_are_short_and_small_ones_zero():
    values = [100.0, -0.5, 1e9, 1.25e-7, np.inf, 1e-10]
    shown = [line.split()[-1] for line in lines(list("abcdef"), values, zero=1e-9)]
    assert shown == ["100", "-0.5", "1e+09", "1.25e-07", "none", "0"]


def test_accented_names_keep_the_columns_straight():
    assert len({len(line) for line in lines(["été", "winter", "x"], [1.0, 2.0, 3.0])}) == 1
