"""Sizes beyond which an experiment is refused at once, as it is surely a slip."""

import shutil
from pathlib import Path

from mcsim.core.errors import InputError

MAX_ELEMENTS = 10_000
MAX_CELLS = 100_000
MAX_REPLICATIONS = 1_000_000_000
MAX_SAMPLE_VALUES = 5_000_000
MAX_STORE_BYTES = 10**12
MAX_FILE_BYTES = 10_000_000


def check_disk(needed: float, folder: Path) -> None:
    existing = next(path for path in (folder.resolve(), *folder.resolve().parents) if path.exists())
    free = shutil.disk_usage(existing).free
    if needed > min(free, MAX_STORE_BYTES):
        room = f"the limit is {size_text(MAX_STORE_BYTES)}"
        raise InputError(
            f"The draws need at least {size_text(needed)} of disk, but "
            f"{room if needed > MAX_STORE_BYTES else f'{folder} has {size_text(free)} free'}. "
            "Ask for fewer replications or cells, or choose another disk with --out."
        )


def size_text(size: float) -> str:
    unit, scale = next((u, s) for u, s in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 0)) if size >= s)
    return f"{size / max(scale, 1e3):,.1f} {unit}"
