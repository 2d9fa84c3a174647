import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import mcsim
from mcsim.core.random import generator
from mcsim.systems.choices import DETERMINISTIC
from tests.systems.plain import residuals_on
from tests.systems.samples import DANISH_MODEL, MONEY_DEMAND, cointegrated, danish

DENMARK = ["r1_alpha_A", "r1_alpha_beta", "r1_beta_H", "r2_beta_H", "r2_general", "r2_general_unidentified"]
DENMARK += ["r2_identified_through_alpha", "r2_known_vector"]


def fit_danish(restrictions=(), rank=2, data=None, **options):
    data = danish() if data is None else data
    return mcsim.fit_vecm(data, rank=rank, restrictions=restrictions, **DANISH_MODEL | options)


@pytest.mark.parametrize(
    "name", [f"denmark_{n}" for n in DENMARK] + [f"juselius2006_doornik_{n}" for n in ("Ab", "Bb", "Dc")]
)
def test_gretls_and_doorniks_restricted_fits_are_matched(shared, name):
    reference = shared.reference(f"restrict_{name}")
    model, hypothesis, values = reference["model"], reference["hypothesis"], reference["values"]
    data = shared.data(reference["data"]["file"])[reference["data"]["columns"]]
    options = {
        "rank": model["rank"],
        "deterministic": DETERMINISTIC[model["deterministic_case"] - 1],
        "seasonal": 4 if model["centred_quarterly_dummies"] else None,
    }
    matrices = {key: hypothesis[key] for key in ("R_beta", "q_beta", "R_alpha")}
    fit = mcsim.fit_vecm(data, restrictions=matrices, **options)
    test = mcsim.lr_test(fit, mcsim.fit_vecm(data, **options))
    assert (test.df, fit.identified, fit.converged) == (values["df"], hypothesis["identified"], True)
    if "published" in reference:
        assert -np.linalg.slogdet(fit.omega)[1] == pytest.approx(reference["published"]["f"], abs=1e-7)
    if "warning" in reference:
        assert fit.loglik >= values["loglik_restricted"]
        return
    assert test.statistic == pytest.approx(values["LR"], abs=1e-4)
    assert test.pvalue == pytest.approx(values["p_value"], abs=1e-4)
    # gretl stops its switching early, which leaves its coefficients good to about three digits.
    np.testing.assert_allclose(fit.alpha @ fit.beta.T, values["Pi"], atol=2e-3)
    if fit.identified:
        factor = np.sqrt(fit.nobs / values["se_divisor"])
        np.testing.assert_allclose(fit.beta_se * factor, values["beta_se"], rtol=1e-3)
        np.testing.assert_allclose(fit.alpha_se * factor, values["alpha_se_5_digits"], rtol=1e-3)


@pytest.mark.parametrize(
    ("equations", "matrices"),
    [
        (["alpha[IBO] = 0", "alpha[IDE] = 0"], {"alpha": np.eye(4, 2)}),
        (
            "beta[LRM] = -beta[LRY]",
            {
                "beta": pd.DataFrame(
                    [[0, 1, 0, 0], [1, 0, 0, 0], [-1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]],
                    ["IBO", "LRM", "LRY", "IDE", "const"],
                )
            },
        ),
        (
            [f"beta2[{v}] = {x}" for v, x in {"LRM": 0, "LRY": 0, "IBO": 1, "IDE": -1, "const": 0}.items()],
            {"beta2": [0, 0, 1, -1, 0]},
        ),
    ],
)
def test_matrices_say_what_equations_say(equations, matrices):
    first, second = fit_danish(equations), fit_danish(matrices)
    assert first.loglik == pytest.approx(second.loglik, abs=1e-8)
    assert first.n_parameters == second.n_parameters < fit_danish().n_parameters


def test_only_what_is_identified_gets_a_standard_error():
    fit = fit_danish([*MONEY_DEMAND[:2], "beta1[IDE] = 0", "beta2[IDE] = 1"])
    assert not fit.identified
    # Boswijk and Doornik, section 5: with beta1 identified, so is alpha2 but not alpha1.
    assert fit.beta_se.notna().all().tolist() == [True, False]
    assert fit.alpha_se.notna().any().tolist() == [False, True]
    assert "do not identify" in fit.summary()


def test_a_normalisation_only_rotates():
    free, turned = (
        fit_danish(),
        fit_danish(["beta1[IBO] = 2", "beta1[IDE] = 0", "beta2[IBO] = 0", "beta2[IDE] = 1"]),
    )
    assert turned.beta.loc[["IBO", "IDE"]].to_numpy().tolist() == [[2, 0], [0, 1]]
    np.testing.assert_allclose(turned.alpha @ turned.beta.T, free.alpha @ free.beta.T, atol=1e-9)
    with pytest.raises(mcsim.InputError, match="only normalise"):
        mcsim.lr_test(turned, free)


def test_a_distant_origin_costs_no_digits_or_is_refused():
    moved = fit_danish(MONEY_DEMAND, data=danish() + 1e4)
    assert moved.loglik == pytest.approx(fit_danish(MONEY_DEMAND).loglik, abs=1e-7)
    with pytest.raises(mcsim.InputError, match="millionth of its level"):
        fit_danish(MONEY_DEMAND, data=danish() + 1e6)


def test_normalising_keeps_a_restriction_that_links_two_alphas():
    fit, free = fit_danish("alpha1[IBO] + alpha2[LRM] = 0", rank=3), fit_danish(rank=3)
    assert fit.alpha.loc["IBO", 1] == pytest.approx(-fit.alpha.loc["LRM", 2])
    np.testing.assert_allclose(fit.alpha @ fit.beta.T, free.alpha @ free.beta.T, atol=1e-4)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_random_restrictions_hold_and_ignore_units_and_order(seed):
    rng, data = generator(seed), danish()
    units = dict(zip(data, rng.permutation([1e12, 1e-6, 1, 3]), strict=True))
    cells = [(m, k, name) for m in ("alpha", "beta") for k in (1, 2) for name in data]
    chosen = {cells[i]: float(rng.integers(2) * (cells[i][0] == "beta")) for i in rng.permutation(16)[:3]}

    def fit(frame, scale):
        values = {cell: x * scale[cell[2]] ** (1 if cell[0] == "alpha" else -1) for cell, x in chosen.items()}
        return fit_danish([f"{m}{k}[{name}] = {x:.17g}" for (m, k, name), x in values.items()], data=frame)

    first, second = (
        fit(data, dict.fromkeys(data, 1)),
        fit((data * pd.Series(units)).iloc[:, rng.permutation(4)], units),
    )
    assert first.n_parameters == second.n_parameters
    assert second.loglik + 53 * np.log(3e6) == pytest.approx(first.loglik, abs=5e-8)
    assert all(getattr(first, m).loc[name, k] == pytest.approx(x) for (m, k, name), x in chosen.items())
    omega = first.residuals.T @ first.residuals / 53
    assert first.loglik == pytest.approx(
        -53 / 2 * (np.linalg.slogdet(omega)[1] + 4 * np.log(2 * np.pi * np.e))
    )
    levels = data.assign(const=1.0).shift().iloc[2:]
    np.testing.assert_allclose(first.relations, levels @ first.beta, rtol=1e-6, atol=1e-9)


def test_a_function_gives_what_the_same_equation_gives():
    linear = fit_danish(MONEY_DEMAND)
    curved = fit_danish([*MONEY_DEMAND[:-1], lambda alpha, beta: alpha.loc["IDE", 1] * beta.loc["const", 1]])
    assert curved.loglik == pytest.approx(linear.loglik, abs=1e-7)
    assert (curved.n_parameters, curved.identified, curved.converged) == (linear.n_parameters, True, True)


def test_a_function_that_links_alpha_and_beta_matches_substitution():
    data, options = cointegrated()[["a", "c"]], {"rank": 1, "lags": 1, "deterministic": "none"}
    x, changes = data.to_numpy()[:-1], np.diff(data, axis=0)

    def loss(theta):
        errors = changes - np.outer(x @ [1, theta[0]], [-0.3 * theta[0] ** 2, theta[1]])
        return len(x) / 2 * (np.linalg.slogdet(errors.T @ errors / len(x))[1] + 2 * np.log(2 * np.pi * np.e))

    def link(alpha, beta):
        return alpha.loc["a", 1] + 0.3 * beta.loc["c", 1] ** 2

    fit, best = (
        mcsim.fit_vecm(data, restrictions=["beta[a] = 1", link], **options),
        minimize(loss, [-1, 0], method="Nelder-Mead", tol=1e-10),
    )
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-7)
    assert fit.alpha_se.loc["a", 1] == pytest.approx(0.6 * abs(best.x[0]) * fit.beta_se.loc["c", 1], rel=1e-4)
    test = mcsim.lr_test(fit, mcsim.fit_vecm(data, **options), draws=9, rng=1)
    assert (test.df, test.draws) == (1, 9)


def test_a_function_that_cannot_be_met_is_reported():
    with pytest.warns(mcsim.McsimWarning, match="did not converge"):
        fit = fit_danish(["beta[LRM] = 1", lambda alpha, beta: beta.iloc[1, 0] ** 2 + 1], rank=1)
    assert not fit.converged
    assert "did not converge" in fit.summary()
    with pytest.raises(mcsim.InputError, match="a - b for a == b"):
        fit_danish(lambda alpha, beta: beta.iloc[1, 0] == 1)


def test_the_causality_test_at_full_rank_is_the_wald_test_of_a_var():
    data = cointegrated()
    x, rows = data.to_numpy(), len(data) - 2
    design = np.column_stack([np.ones(rows), x[1:-1], x[:-2]])
    full, without = (
        (residuals_on(x[2:, 0], d) ** 2).sum() for d in (design, np.delete(design, [3, 6], axis=1))
    )
    test = mcsim.fit_vecm(data, rank=3).causality_test("c", "a")
    assert (test.statistic, test.df) == (pytest.approx(rows * (without - full) / full), 2)
    assert "Toda" in test.summary()


def test_the_causality_test_counts_only_free_coefficients():
    assert fit_danish(rank=1).causality_test(["IBO", "IDE"], ["LRM", "LRY"]).df == 4 + 3
    assert fit_danish("alpha[LRY] = 0").causality_test("IBO", "LRY").df == 1
    with pytest.raises(mcsim.InputError, match="both a cause and an effect"):
        fit_danish().causality_test("IBO", "IBO")


def test_names_stay_text_in_summaries_and_plots(tmp_path):
    data = cointegrated().set_axis(["<script>", "=1+1", "a_b & $5%$"], axis=1)
    fit = mcsim.fit_vecm(data, rank=[2, 1], breaks=[100], restrictions="beta1[=1+1] = 0")
    assert "<script>" not in fit._repr_html_()
    assert r"a\_b \& \$5\%\$" in fit.to_latex()
    assert len(fit.plot(tmp_path / "relations.png").axes) == 2
    assert len(fit.to_frame()) == 3 * 2 * (2 + 1)


def test_the_constants_standard_error_counts_the_error_in_beta():
    data = cointegrated() + 100
    fit, x = mcsim.fit_vecm(data, rank=2, lags=1), data.to_numpy()
    alpha, beta, levels = fit.alpha.to_numpy(), fit.beta.to_numpy(), x[:-1]
    slopes = np.hstack(
        [
            np.kron(np.column_stack([np.ones(fit.nobs), levels @ beta]), np.eye(3)),
            np.kron(levels[:, 2:], alpha),
        ]
    ).reshape(fit.nobs, 3, -1)
    information = np.einsum("tia,ij,tjb->ab", slopes, np.linalg.inv(fit.omega), slopes)
    expected = np.sqrt(np.diag(np.linalg.inv(information))[:3])
    np.testing.assert_allclose(fit.short_run_se["const"], expected, rtol=1e-6)
