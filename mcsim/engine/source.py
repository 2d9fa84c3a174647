"""Find and read an experiment file, and apply the settings that override it."""

import copy
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mcsim.core.encodings import marked_encoding, unmarked_utf16
from mcsim.core.errors import InputError, suggest, warn
from mcsim.core.locations import bundled, user_path
from mcsim.engine.limits import MAX_FILE_BYTES

ExperimentLike = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Source:
    """An experiment as it was written. `origin` names it in messages, and paths start from `folder`."""

    name: str
    origin: str
    folder: Path
    content: dict[str, Any]
    file: str | None = None


def bundled_experiments() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("experiments").glob("*.toml"))}


def read_source(experiment: ExperimentLike) -> Source:
    """An experiment from a path, the name of a bundled one, or a mapping laid out like the file."""
    if isinstance(experiment, Mapping):
        content = dict(experiment)
        return Source(str(content.pop("name", "experiment")), "The experiment", Path.cwd(), content)
    if not isinstance(experiment, str | os.PathLike):
        raise InputError(
            f"An experiment is a path, a bundled name or a dict, not {type(experiment).__name__}."
        )
    path = _find(user_path(experiment))
    try:
        content = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path}: This is not valid TOML: {error}. Text needs straight quotes, as in kind = "walks", '
            "numbers need a decimal point with a digit before it, and true and false are in lower case."
        ) from None
    return Source(path.stem, str(path), path.resolve().parent, content, str(path.resolve()))


def read_text(path: Path) -> str:
    """A small text file as editors save it: with or without a byte-order mark, with any line ends."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path} is over {MAX_FILE_BYTES // 10**6} MB. Is it the right file?")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    try:
        text = raw.decode(marked_encoding(raw) or unmarked_utf16(raw) or "utf-8")
    except UnicodeDecodeError:
        warn(f"{path} is not in UTF-8 and was read as Windows-1252. Save it as UTF-8 if accents look wrong.")
        text = raw.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def parse_setting(text: str) -> tuple[str, Any]:
    """KEY=VALUE from the command line. The value is TOML, but text needs no quotes nor lists brackets."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{text!r} is not KEY=VALUE. Write, for example, n=200 or 'grid.c=[0, -5]'.")
    return key.strip(), _parse_value(value.strip())


def _parse_value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        items = text.removeprefix("[").removesuffix("]")
        return (
            text if items == text and "," not in text else [_parse_value(v.strip()) for v in items.split(",")]
        )


def assign(content: dict[str, Any], path: str, value: Any) -> None:
    """Set a dotted path such as methods.adf.draws."""
    *sections, key = path.split(".")
    for section in sections:
        if section not in ("dgp", "grid") and not isinstance(content.get(section), dict):
            raise InputError(
                f"There is no section {section!r} to set it in. {suggest(section, content)}", path
            )
        content = content.setdefault(section, {})
    content[key] = copy.deepcopy(value)


def _find(path: Path) -> Path:
    for candidate in (path, Path(f"{path}.toml"), Path("experiments", f"{path}.toml")):
        if candidate.is_file():
            return candidate
    known = bundled_experiments()
    name = path.name.removesuffix(".toml")
    if name in known and path.parent in (Path(), Path("experiments")):
        return known[name]
    nearby = [str(other) for other in sorted(path.parent.glob("*.toml")) if other.name != "pyproject.toml"]
    raise InputError(
        f"There is no experiment file or bundled experiment '{path}'. {suggest(path, [*nearby, *known])}"
    )
