"""The contract between the engine and what plugs into it. Fields are the keys of an experiment file."""

import typing
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Protocol, runtime_checkable

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

from mcsim.core.arrays import Floats

# One array for each output, with a value for each sample. The optional entry "status" holds the codes of
# `mcsim.core.status`. A name such as "trace[trends=2,deterministic=none]" gives tables those two columns.
Outputs = dict[str, Any]
# The output that says whether a user with this sample would have been warned.
WARNED = "warned"
# At warp speed, this comes before a statistic's name to give that of its one bootstrap draw.
RESAMPLED = "bootstrap_"


class Section(BaseModel):
    """A validated part of an experiment file."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True, protected_namespaces=()
    )

    @field_validator("*", mode="before")
    @classmethod
    def _read_as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        """Accept a choice in any letter case, but not `true` for a number."""
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and annotation in (int, float, int | None, float | None):
            raise ValueError("it should be a number")
        return _spelt_as_choice(value, {name.casefold(): name for name in choices_of(annotation)})


def choices_of(annotation: Any) -> list[str]:
    """The words that a type annotation allows."""
    if typing.get_origin(annotation) is Literal:
        return [word for word in typing.get_args(annotation) if isinstance(word, str)]
    return [word for inner in typing.get_args(annotation) for word in choices_of(inner)]


def _spelt_as_choice(value: Any, choices: dict[str, str]) -> Any:
    if choices and isinstance(value, list):
        return [_spelt_as_choice(item, choices) for item in value]
    return choices.get(value.strip().casefold(), value) if isinstance(value, str) else value


@dataclass(frozen=True)
class Design:
    """What a method may know of the cell whose samples it gets. A generator that was fitted to data also has
    the `observed` sample, the `names` of its columns, and the `exog` series that are the same in every sample."""

    n: int
    columns: int
    truth: dict[str, float]
    observed: Floats | None = None
    names: tuple[str, ...] = ()
    exog: dict[str, Floats] = field(default_factory=dict)


@runtime_checkable
class Simulable(Protocol):
    """A fitted model, which an experiment may give as its generator."""

    def _as_generator(self) -> dict[str, Any]:
        """The [dgp] section that simulates it, in plain numbers."""


class Plugin(Section):
    """A generator or a method. Validators raise `InputError`, with `key` naming the field at fault."""

    # Raise this when results change, so that a store of the old results is not extended with new ones.
    revision: ClassVar[int] = 1
    # Work that spends its time in kernels runs on threads, other work in processes.
    releases_gil: ClassVar[bool] = True

    @classmethod
    def revision_for(cls, fixed: dict[str, Any]) -> int:
        """An earlier revision where the parameters that are the same in every cell keep clear of a change."""
        return cls.revision


class Dgp(Plugin):
    """A data-generating process."""

    @abstractmethod
    def design(self) -> Design:
        """The shape of one sample, and the true values that tables of bias and coverage may name."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Samples of shape (size, n, columns), drawn one after another: two calls for 3 and 5 samples
        give what one call for 8 does."""

    def labelled(self, sample: Floats) -> Any:
        """One sample as a user's plain function gets it."""
        return sample


class Method(Plugin):
    """Turns each sample into numbers."""

    # The tail in which each output that is a test statistic rejects.
    tails: ClassVar[dict[str, str]] = {}

    @classmethod
    def tail_of(cls, output: str, parameters: dict[str, Any]) -> str | None:
        """`parameters` may leave out those that are at their defaults."""
        return cls.tails.get(output)

    @property
    def is_random(self) -> bool:
        """Whether `apply` draws, as a bootstrap does. Only then is it given a stream."""
        return False

    def check(self, design: Design) -> None:
        """Raise `InputError` if samples of this design cannot be used. Quick: it runs no kernel."""

    @abstractmethod
    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        """Outputs for a block of samples, which it must not alter. A sample's outputs depend neither on
        how many follow it nor, unless the method draws (sample by sample), on those before it."""
