"""Response surfaces: each quantile of a statistic as a function of the sample size, and their file."""

import io
import json
import zipfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError

_FORMAT = 1


def terms_at(n: float | Floats | None, powers: list[float]) -> Floats:
    """1, n^-p1, n^-p2 and so on, along the last axis. None is the limit."""
    return np.asarray(np.inf if n is None else n, float)[..., np.newaxis] ** -np.array([0.0, *powers])


@dataclass(frozen=True)
class Surface:
    """Quantile i at size n is coefficients[i] @ terms_at(n, powers). With no powers, n is one of the keys."""

    keys: dict[str, Any]
    powers: list[float]
    smallest: float
    is_positive: bool
    tail: str
    coefficients: Floats = field(repr=False)

    def quantiles(self, n: float | None) -> Floats:
        # Each quantile is fitted alone, so neighbours can cross; sorting them only lowers the error.
        return np.sort(self.coefficients @ terms_at(n, self.powers))


@dataclass(frozen=True)
class Surfaces:
    """The surfaces of one table. Quantile i has probability Phi(probits[i]). `origin` says what made them."""

    probits: Floats
    rows: list[Surface]
    origin: dict[str, Any]

    def find(self, **keys: Any) -> list[Surface]:
        """The surfaces that have all these keys with these values."""
        return [row for row in self.rows if keys.items() <= row.keys.items()]

    def to_bytes(self) -> bytes:
        width = max(row.coefficients.shape[1] for row in self.rows)
        coefficients = np.zeros((len(self.rows), len(self.probits), width), np.float32)
        for block, row in zip(coefficients, self.rows, strict=True):
            block[:, : row.coefficients.shape[1]] = row.coefficients
        index = [{k: v for k, v in asdict(row).items() if k != "coefficients"} for row in self.rows]
        text = json.dumps({"format": _FORMAT, "origin": self.origin, "rows": index})
        buffer = io.BytesIO()
        np.savez_compressed(buffer, index=np.bytes_(text), probits=self.probits, coefficients=coefficients)
        return buffer.getvalue()

    @classmethod
    def load(cls, path: Path) -> Self:
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check its name, or run the experiment that saves it.")
        try:
            with np.load(path, allow_pickle=False) as file:
                index, probits, coefficients = (
                    json.loads(file["index"][()]),
                    file["probits"],
                    file["coefficients"],
                )
            is_newer = index["format"] > _FORMAT
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            raise InputError(
                f'{path} is not a file of response surfaces. A table of kind "surface" saves one, as '
                "tables/NAME.npz in the folder of results."
            ) from None
        if is_newer:
            raise InputError(f"{path} was written by a newer mcsim. Upgrade mcsim to open it.")
        rows = [
            Surface(**row, coefficients=block[:, : 1 + len(row["powers"])].astype(float))
            for row, block in zip(index["rows"], coefficients, strict=True)
        ]
        return cls(probits, rows, index["origin"])
