"""The bytes behind a path, an example's name, an open file or standard input."""

import contextlib
import gzip
import io
import os
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from mcsim.core.errors import InputError, suggest
from mcsim.data import limits

Source = str | os.PathLike[str] | IO[Any]

EXAMPLES = {"danish": "danish", "macro": "macro", "danish_data": "danish", "macrodata": "macro"}
SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".xls", ".xlsx", ".xlsb", ".ods", ".parquet", ".dta", ".gdt"}


def content_of(source: Source) -> bytes:
    if isinstance(source, str | os.PathLike):
        content = _standard_input() if source == "-" else _file(Path(os.path.expanduser(source)))
    elif hasattr(source, "read"):
        content = _take(source)
    else:
        raise InputError(f"Give the path of a data file, not a {type(source).__name__}.")
    if content.startswith(b"\x1f\x8b"):
        try:
            content = _take(gzip.GzipFile(fileobj=io.BytesIO(content)))
        except (OSError, EOFError, zlib.error):
            raise InputError("The compressed file is damaged. Download or save it again.") from None
    return content


@contextlib.contextmanager
def opening(kind: str) -> Iterator[None]:
    """Refuse a file that a library cannot open. Each has errors of its own, and Rust's are no `Exception`."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        raise InputError(
            f"The {kind} is too large for the memory. Save only the part that you need."
        ) from None
    except BaseException as error:
        raise InputError(
            f"The file cannot be opened as a {kind} ({error}). It may be damaged or locked: save the data "
            "again, as CSV if need be."
        ) from None


def _standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("'-' reads standard input, but nothing is piped in. Pipe a file, or give its path.")
    return _take(getattr(sys.stdin, "buffer", sys.stdin))


def _file(path: Path) -> bytes:
    if str(path).casefold() in EXAMPLES and not path.is_file():
        path = Path(__file__).parent / "examples" / f"{EXAMPLES[str(path).casefold()]}.csv"
    try:
        limits.check_bytes(path.stat().st_size, limits.MAX_BYTES)
        with path.open("rb") as stream:
            return _take(stream)
    except FileNotFoundError:
        raise InputError(f"There is no file {str(path)!r}. {_alternatives(path)}") from None
    except OSError as error:
        raise InputError(f"Cannot read {str(path)!r}: {error.strerror}. Give a readable data file.") from None


def _alternatives(path: Path) -> str:
    if path.parts[0] in ("http:", "https:"):
        return "Download it first, and give its path."
    nearby = [
        file.name for file in path.parent.glob("*") if file.suffix.lower() in {*SUFFIXES, ".gz", ".zip"}
    ]
    return suggest(path.name, [*dict.fromkeys(EXAMPLES.values()), *sorted(nearby)])


def _take(stream: Any) -> bytes:
    content = stream.read(limits.MAX_BYTES + 1)
    limits.check_bytes(len(content), limits.MAX_BYTES)
    return content.encode("utf-8-sig", errors="replace") if isinstance(content, str) else content
