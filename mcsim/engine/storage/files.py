"""Writing a file so that a crash at any moment leaves either the whole of it or nothing."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from mcsim.core.errors import RunError

UNFINISHED = ".unfinished-"


@contextlib.contextmanager
def replacing(path: Path, writer: str = "") -> Iterator[BinaryIO]:
    """Write under a dot-prefixed name, which readers of Parquet folders skip; then sync and rename."""
    temporary = path.with_name(f"{UNFINISHED}{writer}.{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise RunError(
            f"{path} could not be written: {error.strerror or error}. What was already stored is safe. "
            "Make room or fix the permissions, then run the same command to go on."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)
