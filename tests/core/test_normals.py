import numba
import numpy as np
import pytest

from mcsim.core.lanes import LANES, zero_lanes
from mcsim.core.normals import _is_sfc64, fill_normals
from mcsim.core.random import generator
from mcsim.dgp.walks import Walks
from mcsim.regression.fixed_regressors import fill_lanes

BIT_GENERATORS = [np.random.SFC64, np.random.PCG64, np.random.PCG64DXSM, np.random.MT19937, np.random.Philox]


@numba.njit
def takes_the_quick_path(rng):
    return _is_sfc64(rng.bit_generator)


def test_a_hundred_million_draws_are_numpys_bit_for_bit():
    ours, theirs = generator(1), generator(1)
    found, expected = np.empty(100_000), np.empty(100_000)
    for _ in range(1000):
        fill_normals(ours, found)
        theirs.standard_normal(out=expected)
        assert np.array_equal(found.view(np.uint64), expected.view(np.uint64))
    np.testing.assert_equal(ours.bit_generator.state, theirs.bit_generator.state)


@pytest.mark.parametrize("bits", BIT_GENERATORS)
def test_any_generator_is_left_as_numpy_leaves_it_whatever_is_drawn_in_between(bits):
    ours, theirs = np.random.Generator(bits(2)), np.random.Generator(bits(2))
    for length in range(200):
        # This keeps half a word for later.
        assert ours.random(dtype=np.float32) == theirs.random(dtype=np.float32)
        padded = np.zeros(length + 8)
        fill_normals(ours, padded[:length])
        assert padded.tolist() == [*theirs.standard_normal(length), *[0] * 8]
        np.testing.assert_equal(ours.bit_generator.state, theirs.bit_generator.state)


@pytest.mark.parametrize("bits", BIT_GENERATORS)
def test_only_sfc64_takes_the_quick_path(bits):
    assert takes_the_quick_path(np.random.Generator(bits(1))) == (bits is np.random.SFC64)


@pytest.mark.parametrize("lanes", [1, 2, 7, LANES - 1, LANES])
def test_lanes_are_filled_row_by_row(lanes):
    series = zero_lanes(37, 1)
    fill_lanes(generator(3), series, lanes)
    assert np.array_equal(series[:, 0, :lanes], generator(3).standard_normal((37, lanes)))


@pytest.mark.parametrize("bits", [np.random.SFC64, np.random.PCG64])
@pytest.mark.parametrize(("equations", "m2", "n"), [(1, 0, 50), (0, 1, 3), (2, 3, 10_000)])
def test_walks_add_up_numpys_normals(equations, m2, n, bits):
    ours, theirs = np.random.Generator(bits(4)), np.random.Generator(bits(4))
    expected = theirs.standard_normal((5, equations + m2, n))
    expected[:, equations:] = expected[:, equations:].cumsum(axis=2)
    assert np.array_equal(Walks(n=n, equations=equations, m2=m2).draw(ours, 5), expected.mT)
    np.testing.assert_equal(ours.bit_generator.state, theirs.bit_generator.state)
