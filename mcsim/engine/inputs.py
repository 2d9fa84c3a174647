"""The files that an experiment declares its functions to read, whose content is part of their recipes."""

import hashlib
import os
from pathlib import Path
from typing import Any

from mcsim.core.errors import InputError
from mcsim.core.locations import user_path

KEY = "inputs"

_TEXT = (".csv", ".tsv", ".txt", ".json", ".toml", ".dat", ".py")


def input_hashes(names: Any, folder: Path, is_argument: bool = False) -> dict[str, str]:
    """The hash of each file or folder. A function's own argument of this name need not hold files at all."""
    hashes = {}
    for name in names if isinstance(names, list | tuple) else [names]:
        path = folder / user_path(name) if isinstance(name, str | os.PathLike) and name else None
        if path is not None and (os.path.isfile(path) or (os.path.isdir(path) and not is_argument)):
            hashes[os.fspath(name)] = _hash(path)
        elif path is None and not is_argument:
            raise InputError('It should be a list of files, as in inputs = ["calibration.csv"].', KEY)
        elif not is_argument:
            raise InputError(f"There is no file {path}. Paths start from the experiment file's folder.", KEY)
    return hashes


def _hash(path: Path) -> str:
    digest = hashlib.sha256()
    for file in sorted(path.rglob("[!.]*")) if path.is_dir() else [path]:
        if file.is_file():
            digest.update(file.relative_to(path).as_posix().encode())
            with file.open("rb") as stream:
                # git may rewrite the line ends of text.
                for line in stream:
                    digest.update(line.replace(b"\r\n", b"\n") if file.suffix.lower() in _TEXT else line)
    return digest.hexdigest()[:16]
