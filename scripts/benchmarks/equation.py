"""Workloads of one equation: Hansen's tables, the bootstrap, and feasible FM-OLS."""

from typing import Any

import numpy as np
from arch.unitroot.cointegration import FullyModifiedOLS

from mcsim.core.arrays import Floats
from mcsim.core.random import generator
from scripts.benchmarks.harness import (
    FLOOR,
    Workload,
    first_replication,
    floor,
    on_one_core_and_two,
    run_r,
    timed,
    two_floors,
)

HANSEN_CELLS = [(m2, p) for m2 in range(5) for p in range(3) if m2 or p]


def numpy_gains(design: Floats, y: Floats, cut: int) -> tuple[Floats, Floats, Floats]:
    """For stacks of regressors (.., n, k) and outcomes (.., n, draws): each date's fall in the sum of squares,
    the partial sums of the scores, and the residuals. There is no loop over dates, draws or samples."""
    q = np.linalg.qr(design).Q
    residuals = y - q @ (q.mT @ y)
    scores = np.cumsum(q[..., np.newaxis] * residuals[..., np.newaxis, :], axis=-3)
    dates = slice(cut - 1, design.shape[-2] - cut)
    cross = np.cumsum(q[..., np.newaxis] * q[..., np.newaxis, :], axis=-3)[..., dates, :, :]
    inside, v = scores[..., dates, :, :], cross - cross @ cross
    solved = np.linalg.solve(v, inside) if y.shape[-1] == 1 else np.linalg.inv(v) @ inside
    return np.einsum("...kd,...kd->...d", inside, solved), scores, residuals


def numpy_hansen(samples: Floats, p: int) -> list[Floats]:
    size, n, _ = samples.shape
    trends = np.broadcast_to(np.vander(np.linspace(-1, 1, n), p + 1), (size, n, p + 1))
    f, scores, _ = numpy_gains(
        np.concatenate([trends, samples[:, :, 1:]], axis=2), samples[:, :, :1], round(0.15 * n)
    )
    return [f.max(axis=(1, 2)), f.mean(axis=(1, 2)), np.einsum("rtkd,rtkd->r", scores, scores) / n]


def hansen_tables() -> Workload:
    methods = {"hansen": {"kind": "stability_null"}}
    cell = {"dgp": {"kind": "walks", "m2": 3}, "grid": {"p": [2]}, "methods": methods}
    sample, outputs = first_replication(cell)
    np.testing.assert_allclose(
        np.ravel(numpy_hansen(sample[np.newaxis], 2)), [outputs[k] for k in ("supf", "meanf", "lc")]
    )
    rng = generator(1)

    def in_numpy() -> None:
        for m2, p in HANSEN_CELLS:
            samples = rng.standard_normal((64, 1000, 1 + m2))
            samples[:, :, 1:] = samples[:, :, 1:].cumsum(axis=1)
            numpy_hansen(samples, p)

    grid = {"include": [{"m2": m2, "p": p} for m2, p in HANSEN_CELLS]}
    experiment = {"replications": 20_480, "dgp": "walks", "grid": grid, "methods": methods}
    timers = {
        FLOOR: floor(1000 * float(np.mean([1 + m2 for m2, _ in HANSEN_CELLS]))),
        "NumPy": timed(in_numpy, 64 * len(HANSEN_CELLS)),
    }
    title = "Hansen's tables, n = 1,000, averaged over the 14 cells"
    return Workload(
        title, "replication", on_one_core_and_two(experiment, 20_480 * len(HANSEN_CELLS)) | timers
    )


def numpy_sup_f(x: Floats, outcomes: Floats) -> Floats:
    gains, _, residuals = numpy_gains(np.column_stack([np.ones(len(x)), x]), outcomes, int(0.15 * len(x)))
    largest = gains.max(axis=0)
    return (len(x) - 4) * largest / (np.einsum("td,td->d", residuals, residuals) - largest)  # type: ignore[no-any-return]


def bootstrap() -> Workload:
    method = {"kind": "bootstrap", "correction": "none", "errors": "iid", "draws": 999}
    experiment = {"replications": 4000, "dgp": "triangular", "methods": {"iid": method}}
    sample, outputs = first_replication(experiment)
    np.testing.assert_allclose(numpy_sup_f(sample[:, 1], sample[:, :1]), outputs["statistic"])
    y, x = (",".join(map(str, column)) for column in sample.T)
    script = f"""y <- c({y}); x <- c({x}); statistic <- max(Fstats(y ~ x)$Fstats)
        seconds <- system.time(for (b in 1:30) {{ e <- rnorm(100); Fstats(e ~ x) }})[["elapsed"]]
        cat(statistic, seconds / 30)"""
    if peer := run_r("strucchange", script):
        np.testing.assert_allclose(peer[0], outputs["statistic"])
    rng = generator(1)
    timers = {
        FLOOR: floor(999 * 100),
        "numba's bare normals on two cores": two_floors(999 * 100),
        "NumPy": timed(
            lambda: [numpy_sup_f(sample[:, 1], rng.standard_normal((100, 999))) for _ in range(50)], 50
        ),
        "strucchange's Fstats in a loop": (lambda: 1000 * (run_r("strucchange", script) or peer)[1])
        if peer
        else None,
    }
    title = "iid bootstrap, two breaking coefficients, n = 100, 999 draws"
    return Workload(title, "replication", on_one_core_and_two(experiment, 4000) | timers)


def numpy_fmols(samples: Floats, bandwidth: float) -> list[Floats]:
    """FM-OLS with a constant, the QS kernel by FFT and no prewhitening: the slope, then SupF, MeanF and Lc."""
    size, n, _ = samples.shape
    design = np.concatenate([np.ones((size, n, 1)), samples[:, :, 1:]], axis=2)
    q = np.linalg.qr(design).Q
    u = np.concatenate(
        [(samples[:, :, :1] - q @ (q.mT @ samples[:, :, :1]))[:, 1:], np.diff(samples[:, :, 1:], axis=1)],
        axis=2,
    )
    z = 1.2 * np.pi * np.arange(1, n - 1) / bandwidth
    spectra = np.fft.rfft(u, 2 * n, axis=1)
    lagged = np.fft.irfft(spectra[..., np.newaxis].conj() * spectra[:, :, np.newaxis], axis=1) / (n - 1)
    one_sided = lagged[:, 0] + np.einsum(
        "j,rjab->rab", 3 * (np.sin(z) / z - np.cos(z)) / z**2, lagged[:, 1 : n - 1]
    )
    omega = one_sided + one_sided.mT - lagged[:, 0]
    ratio = omega[:, 1, 0] / omega[:, 1, 1]
    bias = np.stack([np.zeros(size), one_sided[:, 1, 0] - one_sided[:, 1, 1] * ratio], axis=1)[
        ..., np.newaxis
    ]
    y, design = samples[:, 1:, :1] - ratio[:, np.newaxis, np.newaxis] * u[:, :, 1:], design[:, 1:]
    moments = np.cumsum(design[..., np.newaxis] * design[:, :, np.newaxis], axis=1)
    inverse = np.linalg.inv(moments[:, -1])
    coefficients = inverse @ (design.mT @ y - (n - 1) * bias)
    scores = np.cumsum(design * (y - design @ coefficients) - bias.mT, axis=1)
    scores /= np.sqrt(omega[:, 0, 0] - ratio * omega[:, 1, 0])[:, np.newaxis, np.newaxis]
    dates = slice(round(0.15 * (n - 1)) - 1, round(0.85 * (n - 1)))
    v = moments[:, dates] - moments[:, dates] @ inverse[:, np.newaxis] @ moments[:, dates]
    f = np.einsum(
        "rtk,rtk->rt", scores[:, dates], np.linalg.solve(v, scores[:, dates, :, np.newaxis])[..., 0]
    )
    return [
        coefficients[:, 1, 0],
        f.max(axis=1),
        f.mean(axis=1),
        np.einsum("rtk,rtk->r", scores @ inverse, scores) / (n - 1),
    ]


def feasible_fmols() -> Workload:
    dgp = {"kind": "trending", "n": 1000, "delta": 0.5, "ar_y": 0.5}
    fixed = {"kind": "stability", "bandwidth": 4, "prewhiten": False}
    sample, outputs = first_replication({"dgp": dgp, "methods": {"fmols": fixed}})
    ours = [outputs[name] for name in ("slope", "supf", "meanf", "lc")]
    np.testing.assert_allclose(np.ravel(numpy_fmols(sample[np.newaxis], 4)), ours, rtol=1e-6)

    def in_arch(**options: Any) -> Any:
        return FullyModifiedOLS(sample[:, 0], sample[:, 1:]).fit(
            "quadratic-spectral", force_int=False, **options
        )

    np.testing.assert_allclose(in_arch(bandwidth=4).params.iloc[0], ours[0])
    block = np.tile(sample, (64, 1, 1))
    timers = {
        FLOOR: floor(2000),
        "NumPy": timed(lambda: numpy_fmols(block, 4), 64),
        "arch's FM-OLS alone": timed(lambda: [in_arch() for _ in range(20)], 20),
    }
    experiment = {"replications": 20_480, "dgp": dgp, "methods": {"fmols": "stability"}}
    note = "Only mcsim's time includes drawing the sample, prewhitening and p-values."
    title = "Feasible FM-OLS with the QS kernel and the three tests, n = 1,000"
    return Workload(title, "replication", on_one_core_and_two(experiment, 20_480) | timers, [note])


WORKLOADS = [hansen_tables, bootstrap, feasible_fmols]
