"""One result as an HTML page that needs no other file."""

import base64
import os
from pathlib import Path
from typing import TYPE_CHECKING

from mcsim.core.errors import InputError
from mcsim.core.locations import user_path
from mcsim.report.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_page_name(file: str | os.PathLike[str]) -> None:
    """Its ending also keeps a page from being written over the data."""
    path = user_path(file)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page, so end the name '{file}' in .html.", "report")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Make it, or choose another place.", "report")


def write_page(
    file: str | os.PathLike[str], summary: Summary, warnings: list[str], figures: dict[str, "Figure"]
) -> None:
    """The conclusion comes first, then the first figure, the tables, and the other figures."""
    # Imported here, since every result's module would otherwise load them.
    import jinja2

    from mcsim.report.figures import image

    check_page_name(file)
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    page = templates.get_template("result_page.html").render(
        summary=summary,
        warnings=warnings,
        tables=[sheet.html() for sheet in summary.sheets],
        figures=[(name, base64.b64encode(image(figure, "png")).decode()) for name, figure in figures.items()],
    )
    try:
        user_path(file).write_text(page, encoding="utf-8")
    except OSError as error:
        raise InputError(f"'{file}' cannot be written: {error.strerror}. Choose another place.") from None
