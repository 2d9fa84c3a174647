"""How a procedure declares its options, once, for its function, its experiment keys, its flags and its docs.

Nothing heavy is imported here, since `mcsim --help` reads every declaration.
"""

import dataclasses
import functools
import importlib
import math
import numbers
import textwrap
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeVar

from mcsim.core.options import between, choice, flag, integer

Function = TypeVar("Function", bound=Callable[..., Any])

REQUIRED: Any = dataclasses.MISSING


@dataclass(frozen=True)
class Option:
    """Whole numbers run from `lowest` to `highest`, and others lie strictly `above` and `below`.

    `key` and `flag` are False if experiment files or the command line lack the option, or else the fields
    that differ there. On the command line, `spellings` are further names of the flag, and `reads` is one of the
    readers of `mcsim.cli.flag_text`.
    """

    default: Any
    help: str
    lowest: int = 0
    highest: int | None = None
    above: float = -math.inf
    below: float = math.inf
    key: Mapping[str, Any] | bool = True
    flag: Mapping[str, Any] | bool = True
    spellings: tuple[str, ...] = ()
    reads: str = ""
    name: str = ""
    kind: Any = Any

    @functools.cached_property
    def kinds(self) -> list[Any]:
        """The alternatives that the type allows, with each literal value on its own."""
        is_union = typing.get_origin(self.kind) in (typing.Union, types.UnionType)
        kinds: list[Any] = []
        for kind in typing.get_args(self.kind) if is_union else [self.kind]:
            kinds += typing.get_args(kind) if typing.get_origin(kind) is Literal else [kind]
        return kinds

    @property
    def choices(self) -> list[str]:
        return [kind for kind in self.kinds if isinstance(kind, str)]

    def seen_as(self, interface: Literal["key", "flag"]) -> Self | None:
        changes = getattr(self, interface)
        if isinstance(changes, bool):
            return self if changes else None
        return dataclasses.replace(self, **changes)

    def check(self, value: Any) -> Any:
        """The value in its plain type, or an `InputError`. What has no simple type is checked where it is used."""
        if value is self.default:
            return value
        kinds = self.kinds
        if value is None and types.NoneType in kinds:
            return value
        if isinstance(value, numbers.Real) and value in kinds:
            return kinds[kinds.index(value)]
        if self.choices and (isinstance(value, str) or not {int, float} & set(kinds)):
            return choice(self.name, value, self.choices)
        if int in kinds and set(kinds) <= {int, types.NoneType, *self.choices}:
            return integer(self.name, value, self.lowest, self.highest)
        if float in kinds:
            return between(self.name, value, self.above, self.below)
        return flag(self.name, value) if bool in kinds else value


def option(default: Any, help: str, **about: Any) -> Any:
    """A field of an `Options` class. See `Option` for what `about` may hold."""
    return dataclasses.field(default=default, metadata={"option": Option(default, help, **about)})


@typing.dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(dataclasses.field,))
class Options:
    """The values of a procedure's options. Subclasses declare each with `option`, and become dataclasses."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True, repr=False)(cls)

    @classmethod
    @functools.cache
    def declared(cls) -> dict[str, Option]:
        return {
            field.name: dataclasses.replace(field.metadata["option"], name=field.name, kind=field.type)
            for field in dataclasses.fields(cls)  # type: ignore[arg-type]
        }

    @classmethod
    def checked(cls, arguments: Mapping[str, Any]) -> Self:
        """From a function's arguments, which may hold other things too."""
        given = {name: each for name, each in cls.declared().items() if name in arguments}
        return cls(**{name: each.check(arguments[name]) for name, each in given.items()})


def documented(options: type[Options]) -> Callable[[Function], Function]:
    """Fill the line `{options}` of a public function's docstring from the declaration."""

    def fill(function: Any) -> Any:
        declared = options.declared()
        names = function.__code__.co_varnames[
            : function.__code__.co_argcount + function.__code__.co_kwonlyargcount
        ]
        lines = [f"{name}: {described(declared[name])}" for name in names if name in declared]
        wrapped = (
            textwrap.fill(line, 108, initial_indent=" " * 4, subsequent_indent=" " * 8) for line in lines
        )
        first, _, rest = (function.__doc__ or "").partition("\n")
        function.__doc__ = f"{first}\n{textwrap.dedent(rest)}".replace("    {options}", "\n".join(wrapped))
        function.options = options
        return function

    return fill


def described(option: Option) -> str:
    """The help as full sentences, with the choices."""
    choices = f" Choices: {', '.join(option.choices)}." if option.choices else ""
    return f"{option.help[0].upper()}{option.help[1:]}.{choices}"


@dataclass(frozen=True)
class Command:
    """`function` gets the data that `takes` names, then the options. It returns a result, or a result and a
    dict of others that are shown after it."""

    function: str
    options: type[Options]
    takes: Literal["series", "equation", "series or equation", "system"]
    help: str


@dataclass(frozen=True)
class Procedure:
    """What a folder of `mcsim/procedures` offers, by name. Code is given as "file:name" within the folder, and
    is imported only when it is used. Each statistic comes with the keys that its distribution depends on."""

    commands: Mapping[str, Command] = dataclasses.field(default_factory=dict)
    methods: Mapping[str, str] = dataclasses.field(default_factory=dict)
    statistics: Mapping[str, tuple[str, type[Options]]] = dataclasses.field(default_factory=dict)


@functools.cache
def offered(what: Literal["commands", "methods", "statistics"]) -> dict[str, tuple[str, Any]]:
    """Those of all the procedures, each with the package that declares it."""
    found: dict[str, tuple[str, Any]] = {}
    for folder in importlib.import_module("mcsim.procedures").FOLDERS:
        package = f"mcsim.procedures.{folder}"
        procedure = importlib.import_module(f"{package}.options").PROCEDURE
        found |= {name: (package, entry) for name, entry in getattr(procedure, what).items()}
    return found


def load(package: str, reference: str) -> Any:
    file, _, name = reference.partition(":")
    return getattr(importlib.import_module(f"{package}.{file}"), name)
