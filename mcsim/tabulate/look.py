"""The keys that say how a table or a figure looks, and what it calls keys, values and methods."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field, field_validator

from mcsim.core.plugin import Section
from mcsim.engine.grid import is_same
from mcsim.engine.source import parse_setting
from mcsim.engine.streams import canonical

# The values of these keys speak for themselves.
SELF_NAMED = ("method", "output", "measure", "label")
# What a journal calls the measures, where that is more than a capital letter.
_MEASURES = {"sd": "SD", "rmse": "RMSE", "mae": "MAE", "mse": "MSE", "median_bias": "Median bias"}


@dataclass(frozen=True)
class Names:
    """An entry of `labels` is for one of the `keys` if it has that name, and else for a value that is text.
    Any value may be given as "key=value", or in a table under its key."""

    labels: dict[str, Any]
    keys: tuple[str, ...] = ()
    is_styled: bool = True

    def of_key(self, key: str) -> str:
        label = self.labels.get(key)
        return label if isinstance(label, str) else key

    def of_value(self, key: str, value: Any) -> str:
        if entry := self._entry(key, value):
            return entry[1]
        if key == "measure" and self.is_styled and isinstance(value, str):
            return _MEASURES.get(value, value.capitalize())
        return text_of(value)

    def of_pair(self, key: str, value: Any, sign: str = " = ") -> str:
        """A value with its key, unless it needs none."""
        is_counted_text = key == "value" == self.of_key(key) and isinstance(value, str)
        if value is None or key in SELF_NAMED or is_counted_text or self.is_labelled(key, value):
            return self.of_value(key, value)
        return f"{self.of_key(key)}{sign}{text_of(value)}" if self.of_key(key) else text_of(value)

    def of_place(self, place: dict[str, Any]) -> str:
        return ", ".join(self.of_pair(key, value) for key, value in place.items() if value is not None)

    def is_labelled(self, key: str, value: Any) -> bool:
        return self._entry(key, value) is not None

    def unused(self, pairs: Iterable[tuple[str, Any]]) -> list[str]:
        """The entries that name none of these keys and values."""
        used = {entry[0] for key, value in pairs if (entry := self._entry(key, value))} | set(self.keys)
        return [name for name in self.entries() if name not in used]

    def entries(self) -> dict[str, str]:
        """With each table of values spelt out as "key=value"."""
        flat: dict[str, str] = {}
        for name, label in self.labels.items():
            flat |= {f"{name}={k}": v for k, v in label.items()} if isinstance(label, dict) else {name: label}
        return flat

    def _entry(self, key: str, value: Any) -> tuple[str, str] | None:
        flat = self.entries()
        for name, label in flat.items():
            own, _, text = (part.strip() for part in name.partition("="))
            if own == key and text and (text == str(value) or is_same(parse_setting(name)[1], value)):
                return name, label
        is_named = isinstance(value, str) and value in flat and value not in self.keys
        return (value, flat[value]) if is_named else None


def text_of(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


class Labelled(Section):
    labels: dict[str, str | dict[str, str]] = Field({}, description="what to call keys, values and methods")
    math: bool = Field(False, description="whether $...$ in titles, notes and labels is mathematics")

    @field_validator("labels", mode="before")
    @classmethod
    def _keys_as_text(cls, labels: Any) -> Any:
        return canonical(labels)

    @property
    def is_styled(self) -> bool:
        """Whether it is set out for a journal."""
        return True

    def names(self, keys: Iterable[str] = ()) -> Names:
        return Names(self.labels, tuple(keys), self.is_styled)


class TableLook(Labelled):
    show_se: bool | Literal["note"] = Field(
        True, description="show the errors, hide them, or state their largest in the note"
    )
    show_published: bool = Field(True, description="show the comparison with print")
    percent: bool = Field(False, description="show rates times 100, or all figures if none is a rate")
    bold: Literal["best", "smallest", "largest", "size"] | None = Field(
        None,
        description="the best of the methods in each row, or rates within Monte Carlo error of the level",
    )
    label: str = Field("", pattern=r"^[A-Za-z0-9:._+/-]*$", description="for LaTeX's \\ref, as in tab:size")
