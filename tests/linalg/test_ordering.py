import signal

import numpy as np
import pymetis
import pytest
import scipy.sparse as sp

from hybrid.base.matrix import canonical
from hybrid.linalg.cholesky.symbolic import Supernodes
from hybrid.linalg.newton import analyse
from specs import Options
from tests.linalg.systems import grid_flows, scattered, system_for


@pytest.mark.parametrize("seed", range(10))
def test_predicted_fill_is_that_of_eliminating_by_hand(seed):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.random((60, 60)) < 0.05, 1)
    upper[:20, :20] = False  # the leaves
    filled = upper | upper.T
    core = 20 + rng.permutation(40).astype(np.int32)
    tree = Supernodes(canonical(filled), core)
    order = np.append(np.arange(20), core)
    filled = filled[order][:, order]
    for pivot in range(60):
        later = pivot + 1 + np.flatnonzero(filled[pivot + 1 :, pivot])
        filled[np.ix_(later, later)] = True
    assert tree.nonzeros == 40 + np.tril(filled[20:, 20:], -1).sum()


@pytest.mark.parametrize("ordering", ["amd", "amf"])
def test_a_tree_is_ordered_without_fill(ordering):
    children = np.arange(1, 500)
    parents = np.random.default_rng(0).integers(0, children)
    A = canonical(sp.coo_array((np.ones(998), (np.append(children, parents), np.tile(children - 1, 2)))))
    assert system_for(A, ordering=ordering, linear_system="normal").factor_nonzeros == 999


@pytest.mark.parametrize("ordering", ["amd", "amf", "metis"])
def test_a_grid_fills_far_less_than_its_band(ordering):
    A = grid_flows(70, 70)
    banded = system_for(A, ordering="natural").factor_nonzeros
    assert system_for(A, ordering=ordering).factor_nonzeros < 0.3 * banded


@pytest.mark.parametrize("ordering", ["amd", "amf"])
def test_heavy_fill_still_gives_a_permutation(ordering):
    A = scattered(2000, 4000, 0.001)
    analysis = analyse(A, None, Options(ordering=ordering, linear_system="normal"))
    assert np.array_equal(np.sort(analysis.core), 4000 + np.arange(2000))


def test_a_dense_row_goes_last():
    flows = grid_flows(30, 30)
    A = canonical(sp.vstack((np.ones((1, flows.shape[1])), flows.scipy)))
    assert analyse(A, None, Options()).core[-1] == A.shape[1]


def test_dissection_is_tried_only_when_the_factorization_is_dear():
    assert analyse(grid_flows(6, 6, 6), None, Options()).ordering == "amf"
    A = grid_flows(30, 30, 30)
    one, two = (analyse(A, None, Options(threads=threads)) for threads in (1, 2))
    assert one.ordering == "metis"
    assert one.work < analyse(A, None, Options(ordering="amf")).work
    assert np.array_equal(one.core, two.core)


def test_a_termination_signal_that_metis_swallows_is_passed_on(monkeypatch):
    A, options = grid_flows(10, 10), Options(ordering="metis")
    expected = analyse(A, None, options)
    dissect, signals = pymetis.nested_dissection, []

    def interrupted(*arguments, **keywords):
        monkeypatch.setattr(pymetis, "nested_dissection", dissect)
        raise RuntimeError("Caught an unknown exception!")

    monkeypatch.setattr(pymetis, "nested_dissection", interrupted)
    monkeypatch.setattr(signal, "raise_signal", signals.append)
    assert np.array_equal(analyse(A, None, options).core, expected.core)
    assert signals == [signal.SIGTERM]
