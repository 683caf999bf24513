import numpy as np
import pytest

import hybrid
from hybrid.base.errors import InputError
from hybrid.engine.problem.problem import Basis, BasisStatus
from hybrid.formats.solutions.basis import read_basis, write_basis
from tests.engine.simplex.support import solve
from tests.oracle import random_problem
from tests.support import model_of

BASIC, LOWER, UPPER, ZERO = BasisStatus


def plan(columns=("coal", "gas", "wind", "trade"), rows=("demand", "cap")):
    bounds = [5, -np.inf], [np.inf, 9], [0, 0, 0, -np.inf], [np.inf, 4, 4, np.inf]
    return hybrid.Model(
        np.ones(4), np.ones((2, 4)), *bounds, row_names=rows, column_names=columns, name="plan"
    )


def listed(basis):
    return basis.columns.tolist(), basis.rows.tolist()


def read(tmp_path, text, model=None):
    path = tmp_path / "plan.bas"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return listed(read_basis(path, model or plan()))


def test_writes_the_fixed_columns(tmp_path):
    basis = Basis(np.uint8([BASIC, UPPER, LOWER, ZERO]), np.uint8([BASIC, UPPER]))
    write_basis(tmp_path / "plan.bas", plan(), basis)
    assert (tmp_path / "plan.bas").read_text() == "NAME          plan\n XU coal      cap\n UL gas\nENDATA\n"


@pytest.mark.parametrize("name", ["plan.bas", "plan.bas.gz"])
def test_optimal_bases_come_back(tmp_path, name):
    for seed in range(10):
        problem = random_problem(seed)
        basis = solve(problem)[0].basis
        write_basis(tmp_path / name, model_of(problem), basis)
        assert listed(read_basis(tmp_path / name, model_of(problem))) == listed(basis)


def test_names_with_blanks_come_back(tmp_path):
    model = plan(("hard coal", "hard", "wind 2", "wind"), ("coal cap", "cap"))
    for columns, rows in (
        ([BASIC, LOWER, UPPER, ZERO], [BASIC, UPPER]),
        ([LOWER, BASIC, LOWER, ZERO], [LOWER, BASIC]),
    ):
        write_basis(tmp_path / "plan.bas", model, Basis(np.uint8(columns), np.uint8(rows)))
        assert listed(read_basis(tmp_path / "plan.bas", model)) == (columns, rows)
    with pytest.raises(InputError, match="two ways"):
        read(tmp_path, "NAME\n XL hard coal cap\nENDATA\n", model)


@pytest.mark.parametrize(
    "text",
    [
        "* saved\nname x\n\n xu coal\tcap\nUL gas\n LL wind\nendata\n* end",
        "NAME plan VALUES\n XU coal cap 5.0\n UL gas _dummy_ 4.\nENDATA\n",
        "NAME\r\n XL coal cap\r\n UL gas\r\n UL trade\r\nENDATA\r\n".encode("utf-16"),
    ],
)
def test_reads_the_files_of_other_writers(tmp_path, text):
    assert read(tmp_path, text) == ([BASIC, UPPER, LOWER, ZERO], [BASIC, UPPER])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "begins with NAME"),
        ("NAME\n UL gas\n", "ENDATA is missing"),
        ("NAME\nENDATA\n UL gas\n", "line 3: more follows"),
        ("NAME\nROWS\nENDATA\n", "line 2: ROWS is not a basis card"),
        ("NAME\n XL coal\nENDATA\n", "line 2: XL coal is not a basis card"),
        ("NAME\n XL cole cap\nENDATA\n", "line 2: there is no column cole; did you mean coal"),
        ("NAME\n XL coal caps\nENDATA\n", "line 2: there is no row caps; did you mean cap"),
        ("NAME\n XL coal cap\n UL coal\nENDATA\n", "lines 2 and 3: column coal is named twice"),
        ("NAME\n XL coal cap\n XL gas cap\nENDATA\n", "lines 2 and 3: row cap is named twice"),
    ],
)
def test_refuses_a_bad_file(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_writes_nothing_that_is_not_a_basis(tmp_path):
    with pytest.raises(InputError, match="not a basis"):
        write_basis(tmp_path / "plan.bas", plan(), Basis(np.zeros(4, np.uint8), np.zeros(2, np.uint8)))
    assert not list(tmp_path.iterdir())
