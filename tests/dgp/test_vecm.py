import numpy as np
import pytest
from pydantic import ValidationError

from mcsim.core.random import generator
from mcsim.dgp.seasonal import Seasonal
from mcsim.dgp.vecm import Vecm
from tests.systems.plain import seasonal_terms
from tests.systems.samples import process_of

ONE_RELATION = {"n": 40, "alpha": [[-0.5, 0.1]], "beta": [[1, -1]]}


def test_paths_solve_the_equations_of_each_regime():
    gamma, omega = np.array([[0.2, 0.1], [0, -0.3]]), np.array([[2, 0.5], [0.5, 1]])
    later = {
        "at": 0.25,
        "alpha": [[-0.2, 0], [0.1, -0.4]],
        "beta": [[1, 0, 0, 0], [0, 1, 3, 0]],
        "omega": omega.tolist(),
    }
    given = {"beta": [[1, -1, 2, 0.1]], "gamma": [gamma.tolist()], "constant": [1, 2], "start": [5, 7]}
    samples = Vecm(**ONE_RELATION | given, breaks=[later]).draw(generator(1), 19)
    for x, shocks in zip(samples, generator(1).standard_normal((19, 40, 2)), strict=True):
        assert x[:2].tolist() == [[5, 7], [5, 7]]
        for t in range(1, 41):
            regime = later if t > 10 else ONE_RELATION | given
            pull = np.transpose(regime["alpha"]) @ (np.array(regime["beta"]) @ [*x[t], 1, t])
            shock = np.linalg.cholesky(omega) @ shocks[t - 1] if t > 10 else shocks[t - 1]
            np.testing.assert_allclose(x[t + 1] - x[t], pull + gamma @ (x[t] - x[t - 1]) + [1, 2] + shock)


def test_seasonal_paths_solve_song_and_chos_equation():
    process = process_of(
        "seasonal_model1", n=30, burn_in=0, breaks=[], omega=None, dummies=np.eye(4, 2).tolist()
    )
    y, x1, x2, real, imaginary = seasonal_terms(process.draw(generator(2), 1)[0])
    ar, ai, br, bi = (np.array(v) for v in ([[1], [0.2]], [[-1], [-1]], [[1, -1]], [[1, -0.8]]))
    fitted = x1 @ np.outer([1, -1], [-1, -0.5]) + x2 @ np.outer([1, -0.7], [-1, -0.4])
    fitted += (
        2 * real @ (ar @ br + ai @ bi).T
        + 2 * imaginary @ (ar @ bi - ai @ br).T
        + np.eye(4, 2)[np.arange(30) % 4]
    )
    np.testing.assert_allclose(y - fitted, generator(2).standard_normal((30, 2)), atol=1e-10)


def test_samples_do_not_depend_on_the_batch():
    process, rng = process_of("seasonal_model2", n=20, innovations="garch"), generator(3)
    apart = np.concatenate([process.draw(rng, 3), process.draw(rng, 18)])
    assert np.array_equal(apart, process.draw(generator(3), 21))
    assert apart.shape[1:] == (process.design().n, process.design().columns)


def test_true_values_are_named_as_in_restrictions():
    assert Vecm(**ONE_RELATION, shift=2, beta_shift=[[0, 0.25]]).design().truth["beta1[y2]"] == -0.5
    assert process_of("seasonal_model2", n=20).design().truth["annual.beta1[y2].imag@2"] == -0.7


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"breaks": [{"at": 0.5, "alpha": [[0.3, 0]]}]}, r"Regime 2 is explosive.* root 1\.3,"),
        ({"alpha": [[0.2, 0.2]]}, "not I.1. with rank 1"),
        ({"alpha": [[-2, 0]]}, "unit root at another frequency"),
        ({"beta": [[1, -1], [0, 1]]}, "one list for every relation"),
        ({"beta": [[1]]}, "shape 1 by 2"),
        ({"omega": [[1, 2], [2, 1]]}, "positive definite"),
        ({"start": [1]}, "start must have"),
        ({"breaks": [{"at": 0.6}, {"at": 0.5}]}, "regime is empty"),
        ({"alpha": None, "beta": None}, "how many variables"),
    ],
)
def test_faulty_processes_are_refused(changes, words):
    with pytest.raises(ValidationError, match=words):
        Vecm(**ONE_RELATION | changes)


def test_song_and_chos_printed_process_is_refused_as_explosive():
    with pytest.raises(ValidationError, match=r"Regime 1 is explosive.* modulus 1\.[3-6]"):
        process_of("seasonal_model1", n=100, alpha_semiannual=[[1, -0.4]])
    assert Seasonal(n=8, variables=3).design().n == 12
