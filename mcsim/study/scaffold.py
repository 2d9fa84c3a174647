"""Write a working study for a user to edit."""

import importlib.metadata
import re
import sys
from pathlib import Path

from mcsim.core.errors import InputError
from mcsim.core.locations import user_path
from mcsim.engine.storage.files import write_bytes

_TEMPLATES = Path(__file__).with_name("template")


def new_study(name: str) -> list[Path]:
    """NAME.toml and NAME.py. Nothing is overwritten."""
    base = user_path(name.removesuffix(".toml"))
    if not re.fullmatch(r"\w[\w-]*", base.name):
        raise InputError(f"{name!r} will not do as a name. Use letters, digits, _ and -.")
    if base.name in sys.stdlib_module_names or base.name in importlib.metadata.packages_distributions():
        raise InputError(f"A file {base.name}.py would hide Python's module of that name. Choose another.")
    paths = [base.with_suffix(suffix) for suffix in (".toml", ".py")]
    if taken := [path for path in paths if path.exists()]:
        raise InputError(f"{taken[0]} already exists. Choose another name.")
    for path in paths:
        template = (_TEMPLATES / f"study{path.suffix}").read_text(encoding="utf-8")
        write_bytes(path, template.replace("NAME", base.name).encode())
    return paths
