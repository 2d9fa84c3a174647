"""Write docs/reference.md from the procedures' declarations: `.venv/bin/python -m scripts.reference`."""

import inspect
from pathlib import Path
from typing import Any

import mcsim
from mcsim.core.declaration import REQUIRED, Option, described, offered

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"

_HEAD = """# Reference

This page is made from the procedures' declarations by `python -m scripts.reference`. An option has the same name and
default in Python, on the command line and in an experiment file, except where its row says otherwise.
`mcsim list methods` shows the further keys that only experiments have.
"""


def page() -> str:
    functions = [getattr(mcsim, name) for name in dir(mcsim)]
    parts = [_HEAD, *(_function(each) for each in functions if hasattr(each, "options"))]
    parts.append("## Statistics of `pvalue` and `critical_value`\n")
    by_keys: dict[Any, list[str]] = {}
    for name, (_, (_, keys)) in offered("statistics").items():
        by_keys.setdefault(keys, []).append(f"`{name}`")
    for keys, names in by_keys.items():
        rows = [f"| `{key.name}` | {_default(key)} | {described(key)} |" for key in keys.declared().values()]
        parts.append(
            "\n".join(
                [f"### {', '.join(names)}\n", "| Key | Default | Meaning |", "|---|---|---|", *rows, ""]
            )
        )
    return "\n".join(parts)


def _function(function: Any) -> str:
    declared, names = function.options.declared(), inspect.signature(function).parameters
    data = ", ".join(name for name in names if name not in declared)
    lines = [f"## `{function.__name__}({data})`\n", function.__doc__.partition("\n")[0] + "\n"]
    lines += ["| Option | Default | Meaning | Elsewhere |", "|---|---|---|---|"]
    for option in (declared[name] for name in names if name in declared):
        lines.append(f"| `{option.name}` | {_default(option)} | {described(option)} | {_elsewhere(option)} |")
    return "\n".join([*lines, ""])


def _default(option: Option) -> str:
    return "required" if option.default is REQUIRED else f"`{option.default!r}`"


def _elsewhere(option: Option) -> str:
    flag, key, notes = option.seen_as("flag"), option.seen_as("key"), []
    if flag and (flag.name != option.name or flag.spellings):
        notes.append(f"The flag is {' or '.join(f'`--{name}`' for name in (flag.name, *flag.spellings))}.")
    if key is None:
        notes.append("Experiments lack it.")
    elif key.name != option.name:
        notes.append(f"Experiments call it `{key.name}`.")
    elif key.help != option.help:
        notes.append(f"In experiments it is {key.help}.")
    elif key.default != option.default and key.default:
        notes.append(f"In experiments its default is {_default(key)}.")
    return " ".join(notes)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
