"""Bytes to text."""

import re
from collections.abc import Sequence

from mcsim.core.encodings import marked_encoding, unmarked_utf16
from mcsim.core.errors import InputError
from mcsim.data.notes import note

_CODE_PAGES = [
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 932, 936, 949, 950, 850)),
    "mac_roman",
]
_SAMPLE = 65536


def decode(content: bytes, encoding: str | None, wanted: Sequence[str]) -> str:
    """The text of a file. The names of the `wanted` columns help to tell one code page from another."""
    known = marked_encoding(content) or encoding or unmarked_utf16(content[:_SAMPLE])
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'.", "encoding") from None
    except UnicodeError:
        if known:
            raise InputError(f"The file is not valid {known}. Save it again as UTF-8.", "encoding") from None
        _check_is_text(content[:_SAMPLE].decode("latin-1"))
        guess = _code_page(content[:_SAMPLE], wanted)
        note(f"The file is not UTF-8, and was read as {guess}. If names look wrong, set the encoding option.")
        text = content.decode(guess, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    _check_is_text(text[:_SAMPLE])
    return text


def _code_page(sample: bytes, wanted: Sequence[str]) -> str:
    if foreign := [name.strip().casefold() for name in wanted if not name.isascii()]:
        for page in _CODE_PAGES:
            if all(name in sample.decode(page, errors="replace").casefold() for name in foreign):
                return page
    # A few accents among Latin letters are too little for a statistical detector, which then guesses wildly.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    best = from_bytes(lines, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _check_is_text(sample: str) -> None:
    binary = len(re.findall(r"[\x00-\x08\x0e-\x19]", sample)) > 2 + len(sample) / 100
    if binary or re.match(
        r'\s*(%PDF|\{\s*"|\[\s*[{\[]|<\?xml|<!doctype|<html|<table)', sample, re.IGNORECASE
    ):
        raise InputError(
            "The file is not a table in a known format. Save it as CSV, Excel, Parquet, Stata or gretl."
        )
