"""What the error-correction generators share: regimes, the check of their roots, and drawing."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.core.plugin import Design, Section
from mcsim.dgp.innovations import ShockedDgp, ShockSettings, fill_shocks
from mcsim.dgp.vecm_paths import companion_roots, recurse, recursion_weights
from mcsim.dgp.vecm_terms import SEASONAL_FILTERS, break_row, named_coefficients, variable_names

Vectors = list[list[float]]

_UNIT_ROOTS = {"zero": 1, "semiannual": -1, "annual": 1j}
# A repeated root is computed only to the square root of the machine's precision.
_SAME_ROOT = 1e-6


class ShortRun(Section):
    gamma: list[Vectors] | None = Field(None, description="a matrix for each lagged difference, row by row")
    omega: Vectors | None = Field(None, description="covariance of the shocks; the identity by default")
    constant: list[float] | None = Field(None, description="unrestricted constant of each equation")


class Dated(Section):
    at: float = Field(gt=0, lt=1, description="the fraction of the n observations that precede the break")


@dataclass(frozen=True)
class Relations:
    """alpha and beta of one frequency, a column for each relation. Rows of beta past p are for `terms`."""

    alpha: Floats
    beta: Floats
    terms: dict[str, Floats]


class RegimeDgp(ShockedDgp):
    """A sample holds its initial values, as many as the order of the VAR, and then the n observations."""

    # The filter on the left side of the equations.
    difference: ClassVar[tuple[int, ...]]

    n: int = Field(ge=1, description="observations after the initial values")
    variables: int = Field(0, ge=0, le=100, description="how many, where alpha and omega do not say")
    burn_in: int = Field(0, ge=0, le=1_000_000, description="periods of the first regime that are discarded")
    start: list[float] | None = Field(
        None, description="each variable's value before the burn-in; 0 by default"
    )
    breaks: list[Any]

    @abstractmethod
    def relations(self, regime: dict[str, Any], p: int, time: Ints) -> dict[str, Relations]:
        """By frequency, from the regime's parameters."""

    def intercepts(self, regime: dict[str, Any], p: int, time: Ints) -> Floats:
        return np.tile(read_array(regime, "constant", (p,)), (len(time), 1))

    @model_validator(mode="after")
    def _check_process(self) -> Self:
        if any(later <= earlier for earlier, later in pairwise([0, *self._break_rows, self.n])):
            raise InputError("A regime is empty. List the breaks in order, or raise n.", "breaks")
        for j, (lags, relations) in enumerate(zip(self._lags, self._relations, strict=True), 1):
            _check_roots(lags, relations, f"Regime {j}" if self.breaks else "The process")
        # These are computed now only because each refuses parameters of the wrong shape.
        read_array(self._regimes[0], "start", (self._p,))
        _ = self._weights, self._drift
        return self

    @cached_property
    def _regimes(self) -> list[dict[str, Any]]:
        """Each regime keeps whatever its break does not set."""
        regimes = [self.model_dump(exclude_none=True)]
        for change in self.breaks:
            regimes.append(regimes[-1] | change.model_dump(exclude_none=True))
        return regimes

    @cached_property
    def _p(self) -> int:
        given = (
            values for r in self._regimes for key, values in r.items() if key.startswith(("alpha", "omega"))
        )
        p = self.variables or next((len(values[0]) for values in given if values), 0)
        if not p:
            raise InputError("Nothing says how many variables there are. Give alpha, or this.", "variables")
        return p

    @property
    def _break_rows(self) -> list[int]:
        return [break_row(change.at, self.n) for change in self.breaks]

    @property
    def _time(self) -> Ints:
        return np.arange(1 - self.burn_in, self.n + 1)

    @cached_property
    def _regime_of_row(self) -> Ints:
        return np.searchsorted(self._break_rows, self._time)

    @cached_property
    def _relations(self) -> list[dict[str, Relations]]:
        return [self.relations(regime, self._p, self._time) for regime in self._regimes]

    @cached_property
    def _lags(self) -> Floats:
        """The autoregression in levels, by regime and lag."""
        p, span = self._p, len(self.difference) - 1
        filters = SEASONAL_FILTERS if span > 1 else {"zero": [(0, 1)]}
        extra = max(len(regime.get("gamma", ())) for regime in self._regimes)
        lags = np.zeros((len(self._regimes), span + extra + 1, p, p))
        for own, regime, relations in zip(lags, self._regimes, self._relations, strict=True):
            gammas = read_array(regime, "gamma", (len(regime.get("gamma", ())), p, p))
            for lag, gamma in enumerate([-np.eye(p), *gammas]):
                own[lag : lag + span + 1] += np.multiply.outer(self.difference, gamma)
            for frequency, found in relations.items():
                # The annual frequency has two filters, which are a real and an imaginary part.
                parts = [1, 1j] if frequency == "annual" else [1]
                taps = np.dot(parts, filters[frequency])
                own[: span + 1] += np.multiply.outer(taps, found.alpha @ found.beta[:p].conj().T).real
        return lags[:, 1:]

    @cached_property
    def _weights(self) -> Floats:
        p, factors = self._p, []
        for j, regime in enumerate(self._regimes, 1):
            omega = read_array(regime, "omega", (p, p)) if "omega" in regime else np.eye(p)
            if not np.allclose(omega, omega.T, atol=0) or np.linalg.eigvalsh(omega)[0] <= 0:
                raise InputError(f"omega in regime {j} must be symmetric and positive definite.", "omega")
            factors.append(np.linalg.cholesky(omega))
        return recursion_weights(self._lags, np.array(factors))

    @cached_property
    def _drift(self) -> Floats:
        drift = np.zeros((len(self._time), self._p))
        for j, (regime, relations) in enumerate(zip(self._regimes, self._relations, strict=True)):
            own = self.intercepts(regime, self._p, self._time)
            for found in relations.values():
                for row, series in zip(found.beta[self._p :], found.terms.values(), strict=False):
                    own += np.outer(series, found.alpha @ row.conj()).real
            drift[self._regime_of_row == j] = own[self._regime_of_row == j]
        return drift

    def design(self) -> Design:
        truth: dict[str, Any] = {}
        for j, relations in enumerate(self._relations):
            for frequency, found in relations.items():
                truth |= named_coefficients(
                    found.alpha,
                    found.beta,
                    rows=[*variable_names(self._p), *found.terms],
                    frequency=frequency if len(relations) > 1 else None,
                    regime=j if self.breaks else None,
                )
        return Design(self._lags.shape[1] + self.n, self._p, {name: float(x) for name, x in truth.items()})

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        order, settings = self._lags.shape[1], self.shock_settings(self.n, self.burn_in)
        paths = np.empty((size, order + self.burn_in + self.n, self._p))
        paths[:, :order] = self.start or 0.0
        _fill_paths(rng, settings, paths, order)
        recurse(paths, self._weights, self._drift, self._regime_of_row)
        return np.ascontiguousarray(paths[:, self.burn_in :])


@kernel
def _fill_paths(rng: np.random.Generator, settings: ShockSettings, paths: Floats, order: int) -> None:
    for s in range(len(paths)):
        fill_shocks(rng, settings, paths[s][order:])


def read_array(regime: dict[str, Any], key: str, shape: tuple[int, ...]) -> Floats:
    """A regime's parameter as an array, which is zero if it was not given."""
    values = regime.get(key)
    if not values:
        return np.zeros(shape)
    if np.array(values, dtype=object).shape != shape:
        raise InputError(f"{key} must have the shape {' by '.join(map(str, shape))}. Check its lists.", key)
    return np.array(values, dtype=float)


def read_relations(
    regime: dict[str, Any], alpha: str, beta: str, p: int, terms: dict[str, Floats]
) -> Relations:
    """From the parameters of these names, which hold one list for each relation."""
    rank = len(regime.get(alpha, ()))
    if len(regime.get(beta, ())) != rank:
        raise InputError(f"{alpha} and {beta} must each hold one list for every relation.", beta)
    rows = int(np.clip(len(regime[beta][0]), p, p + len(terms))) if rank else p
    return Relations(read_array(regime, alpha, (rank, p)).T, read_array(regime, beta, (rank, rows)).T, terms)


def _check_roots(lags: Floats, relations: dict[str, Relations], where: str) -> None:
    """Johansen's I(1) conditions: p - r unit roots at each frequency, and all other roots stable."""
    roots, p = companion_roots(lags), lags.shape[1]
    distances = {f: np.abs(roots.real + 1j * np.abs(roots.imag) - _UNIT_ROOTS[f]) for f in relations}
    is_expected = np.min(list(distances.values()), axis=0) <= _SAME_ROOT
    unstable = roots[~is_expected & (np.abs(roots) > 1 - 1e-9)]
    if len(unstable):
        root = unstable[0]
        kind = "is explosive" if abs(root) > 1 + 1e-9 else "has a unit root at another frequency"
        raise InputError(
            f"{where} {kind}: its companion matrix has the root {root if root.imag else root.real:.4g}, of "
            f"modulus {abs(root):.4g}. Check the signs and sizes in alpha, beta and gamma."
        )
    for frequency, found in relations.items():
        count = np.count_nonzero(distances[frequency] <= _SAME_ROOT) // (2 if frequency == "annual" else 1)
        if count != p - found.alpha.shape[1]:
            raise InputError(
                f"{where} is not I(1) with rank {found.alpha.shape[1]} at the {frequency} frequency: it has "
                f"{count} unit roots there, not {p - found.alpha.shape[1]}. alpha and beta need independent "
                "relations, each of which some variable corrects."
            )
