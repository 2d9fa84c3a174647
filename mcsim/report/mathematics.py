"""Mathematics between dollars, in each format. Only what matplotlib can set counts as mathematics, so a formula
looks alike everywhere, and none can hold a command of LaTeX that reads a file or ends the table."""

import functools
import html
import re
from collections.abc import Callable, Iterable
from typing import Any

from mcsim.core.errors import InputError
from mcsim.report.sheet import LATEX_CHARACTERS, markdown_text, plain

_FORMULA = re.compile(r"(?<!\\)\$((?:\\.|[^\\$])+)\$")
# matplotlib would print these, where LaTeX obeys them. ^^ is TeX's way to spell any character, and
# matplotlib does not look at the commands within \text.
_OBEYED = re.compile(r"(?<!\\)[%#&]|\^\^|\\\\|\\text\s*\{[^}]*[\\_^{]")
# These need the package amsmath or amssymb, and have a near twin that needs none.
_WITHOUT_PACKAGES = {r"\text{": r"\textrm{", r"\operatorname{": r"\mathrm{", r"\dfrac": r"\frac"}
_IN_MARKDOWN = {"<": r"\lt ", ">": r"\gt ", "|": r"\vert ", "](": "]{}("}
# LaTeX's other names for commands that matplotlib knows.
_ALIASES = {"le": "leq", "ge": "geq", "textrm": "text", "mbox": "text", "tfrac": "frac"}
_SIZE = 100


def rendered(text: str, words: Callable[[str], str], formula: Callable[[str], str]) -> str:
    """A dollar that has a backslash before it, or no partner, is a word like any other."""
    parts = []
    for i, piece in enumerate(_FORMULA.split(plain(text))):
        if i % 2 and _outline(_respelt(piece)) is not None:
            parts.append(formula(_respelt(piece)))
        else:
            parts.append(words((f"${piece}$" if i % 2 else piece).replace(r"\$", "$")))
    return "".join(parts)


def _respelt(formula: str) -> str:
    return re.sub(r"(?<=\\)[a-zA-Z]+", lambda name: _ALIASES.get(name[0], name[0]), formula)


def check_formulas(texts: Iterable[str], key: str) -> None:
    for formula in (found for text in texts for found in _FORMULA.findall(plain(text))):
        if _outline(_respelt(formula)) is None:
            raise InputError(
                f"${formula}$ cannot be set as mathematics. Use the commands that matplotlib's mathtext knows, "
                r"and write \$ for a dollar and \% for a percent sign.",
                key,
            )


def latex_formula(formula: str) -> str:
    for command, twin in _WITHOUT_PACKAGES.items():
        formula = formula.replace(command, twin)
    symbols = (
        c if c.isascii() else LATEX_CHARACTERS.get(c, rf"\textrm{{{c}}}").strip("$") + " " for c in formula
    )
    return f"${''.join(symbols)}$"


def markdown_formula(formula: str) -> str:
    formula = formula.replace(r"\|", r"\Vert ")
    for character, command in _IN_MARKDOWN.items():
        formula = formula.replace(character, command)
    return f"${formula}$"


def html_formula(formula: str) -> str:
    """A drawing that takes the size and colour of the text around it, and needs no script and no font."""
    path, steps = _outline(formula), []
    for points, code in path.iter_segments(simplify=False):
        places = " ".join(f"{x:.1f},{-y:.1f}" for x, y in points.reshape(-1, 2))
        steps.append("Z" if code == path.CLOSEPOLY else " MLQC"[code] + places)
    box = path.get_extents()
    left, width = min(box.x0, 0) - 2, box.x1 - min(box.x0, 0) + 4
    style = (
        f"width:{width / _SIZE:.3f}em;height:{box.height / _SIZE:.3f}em;vertical-align:{box.y0 / _SIZE:.3f}em"
    )
    return (
        f'<svg class="math" role="img" aria-label="{html.escape(formula)}" style="{style};overflow:visible" '
        f'viewBox="{left:.1f} {-box.y1:.1f} {width:.1f} {box.height:.1f}">'
        f'<path fill="currentColor" d="{"".join(steps)}"/></svg>'
    )


def markdown_with_math(text: str) -> str:
    return rendered(text, markdown_text, markdown_formula)


@functools.lru_cache(maxsize=1024)
def _outline(formula: str) -> Any:
    """None for what is not mathematics."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import TextPath

    if _OBEYED.search(formula):
        return None
    try:
        font = FontProperties(math_fontfamily="stix")
        path = TextPath((0, 0), f"${formula}$", size=1.12 * _SIZE, prop=font)
    except (ValueError, RecursionError, AttributeError):
        return None
    return path if len(path.vertices) else None
