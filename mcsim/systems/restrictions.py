"""Users' linear restrictions, written as equations or given as matrices, as equations on the unknowns.

A term reads `2*annual.beta1[name].real@3`. Whatever of frequency, vector, part and regime a term leaves out
ranges over all there are. The text is parsed, never evaluated.
"""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple, NoReturn

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, suggest
from mcsim.systems.equations import CONSTANT, Equation, in_span
from mcsim.systems.layout import Block, Layout

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_HEAD = r"(?:(?P<frequency>[a-z]+)\.)?(?P<matrix>alpha|beta)(?P<vector>\d{1,9})?"
_REGIME = r"(?:\s*@\s*(?P<regime>\d{1,9}))?"
_KEY = re.compile(rf"(?P<form>[Rq]_)?{_HEAD}{_REGIME}", re.IGNORECASE)
_EXAMPLE = "Write a linear equation such as 'beta1[x] + 2*beta1[y] = 0' or 'alpha[x]@2 = 0'."


class Term(NamedTuple):
    """A coefficient, with its vector and regime counted from 0; None ranges over all."""

    matrix: str
    frequency: str | None
    vector: int | None
    regime: int | None
    name: str = ""
    part: int | None = None


@dataclass
class Restrictions:
    """Equations on alpha and on beta in the data's own units, and functions that must be zero."""

    equations: dict[str, list[Equation]] = field(default_factory=lambda: {"alpha": [], "beta": []})
    functions: list[Callable[..., Any]] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)


def read_restrictions(given: Any, layout: Layout) -> Restrictions:
    """`given` is an equation, a mapping of matrices, a function, or several of these."""
    found = Restrictions()
    if given is None:
        return found
    is_single = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
    for item in [given] if is_single else given:
        if isinstance(item, str):
            terms, constant = parse(item, _all_names(layout))
            _, first_term = terms[0]
            found.equations[first_term.matrix] += _expand(terms, constant, item, layout)
            found.texts.append(item.strip())
        elif isinstance(item, Mapping):
            for key in item:
                matrix, equations = _read_matrix(str(key), item, layout)
                found.equations[matrix] += equations
            found.texts.append(f"matrices for {', '.join(map(str, item))}")
        elif callable(item):
            found.functions.append(item)
            found.texts.append(f"{getattr(item, '__name__', 'function')}(alpha, beta) = 0")
        else:
            raise InputError(
                "A restriction must be an equation in a string, a mapping such as {'beta': H}, or a function "
                f"of alpha and beta, not {type(item).__name__}.",
                "restrictions",
            )
    return found


@functools.lru_cache(maxsize=256)
def parse(text: str, names: frozenset[str]) -> tuple[Sequence[tuple[float, Term]], float]:
    """The weighted terms and the constant of an equation, with everything moved to its left side."""
    known = "".join(f"{re.escape(name)}|" for name in sorted(names, key=len, reverse=True))
    coefficient = rf"{_HEAD}\s*\[\s*(?P<name>{known}[^\]]*?)\s*\](?:\.(?P<part>real|imag))?{_REGIME}"
    token = re.compile(
        rf"\s*(?P<signs>[-+\s]*)(?P<weight>{_NUMBER})?\s*(?:(?(weight)\*?)\s*{coefficient})?"
        rf"(?:\s*(?P<operator>[*/])\s*(?P<factor>-?{_NUMBER}))?\s*(?P<equals>==?)?",
        re.IGNORECASE,
    )
    source = text.replace("\N{MINUS SIGN}", "-").strip()
    terms, constant, side, position, opens_side = [], 0.0, 1.0, 0, True
    while position < len(source):
        match = token.match(source, position)
        if (
            not match
            or not (match["weight"] or match["matrix"])
            or not (opens_side or match["signs"].strip())
        ):
            _refuse(text, f"cannot be read from {source[position:].strip()!r} on. {_EXAMPLE}")
        factor = float(match["factor"] or 1)
        if match["operator"] == "/":
            factor = 1 / factor if factor else np.inf
        weight = side * (-1) ** match["signs"].count("-") * float(match["weight"] or 1) * factor
        if not np.isfinite(weight):
            _refuse(text, "holds a number that is not finite. Correct it.")
        if match["matrix"]:
            part = None if match["part"] is None else int(match["part"].lower() == "imag")
            terms.append((weight, _term(match)._replace(name=match["name"], part=part)))
        else:
            constant += weight
        position, opens_side = match.end(), bool(match["equals"])
        if opens_side and side < 0:
            _refuse(text, "has more than one '='. Give each equation as a string of its own.")
        side = -1.0 if opens_side else side
    if side > 0 or opens_side or not terms:
        _refuse(text, f"needs a coefficient and two sides joined by '='. {_EXAMPLE}")
    if len({term.matrix for _, term in terms}) > 1:
        _refuse(text, "links alpha and beta. Give it as a Python function of alpha and beta.")
    return tuple(terms), constant


def _term(match: re.Match[str]) -> Term:
    vector, regime = (None if match[key] is None else int(match[key]) - 1 for key in ("vector", "regime"))
    return Term(match["matrix"].lower(), match["frequency"] and match["frequency"].lower(), vector, regime)


def _all_names(layout: Layout) -> frozenset[str]:
    return frozenset(layout.regressors.variables).union(*(block.names for block in layout.blocks))


def _blocks(term: Term, text: str, layout: Layout) -> list[Block]:
    """The blocks that have the term's frequency, regime and vector."""
    if term.frequency is not None and term.frequency not in layout.ranks:
        _refuse(text, f"names the frequency {term.frequency!r}. {suggest(term.frequency, layout.ranks)}")
    if term.regime is not None and not 0 <= term.regime < layout.regimes:
        _refuse(text, f"names regime {term.regime + 1}, but regimes run from 1 to {layout.regimes}.")
    blocks = [
        block
        for block in layout.blocks
        if term.frequency in (None, block.frequency) and term.regime in (None, block.regime)
    ]
    rank = max((block.rank for block in blocks), default=0)
    if not 0 <= (term.vector or 0) < rank:
        _refuse(text, f"names a vector that does not exist: they count from 1, and the rank there is {rank}.")
    return [block for block in blocks if (term.vector or 0) < block.rank]


def _rows(block: Block, matrix: str) -> list[str]:
    return block.names[: len(block.alpha)] if matrix == "alpha" else block.names


def _find_row(name: str, rows: list[str]) -> int | None:
    """The row of this name; failing that, the only one that differs from it just in letter case."""
    if name in rows:
        return rows.index(name)
    alike = [i for i, row in enumerate(rows) if row.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else None


def _cells(term: Term, text: str, layout: Layout) -> dict[tuple[str, int, int, int], int]:
    """The term's unknowns by frequency, regime, vector and part."""
    cells, blocks = {}, _blocks(term, text, layout)
    for block in blocks:
        rows, unknowns = _rows(block, term.matrix), block.unknowns(term.matrix)
        row = _find_row(term.name, rows)
        if row is not None:
            for vector, part in product(range(block.rank), range(block.parts)):
                cells[block.frequency, block.regime, vector, part] = unknowns[part, row, vector]
    if not cells:
        rows = [name for block in blocks for name in _rows(block, term.matrix)]
        _refuse(text, f"names {term.name!r}, which is not a row of {term.matrix}. {suggest(term.name, rows)}")
    return cells


def _expand(
    terms: Sequence[tuple[float, Term]], constant: float, text: str, layout: Layout
) -> list[Equation]:
    """One equation for each frequency, regime, vector and part at which all the terms exist."""
    cells = [_cells(term, text, layout) for _, term in terms]
    stated = [(term.frequency, term.regime, term.vector, term.part) for _, term in terms]
    ranges = [
        sorted({key[axis] for table in cells for key in table})
        if any(fixed[axis] is None for fixed in stated)
        else [0]
        for axis in range(4)
    ]
    equations = []
    for place in product(*ranges):
        keys = [tuple(at if own is None else own for own, at in zip(s, place, strict=True)) for s in stated]
        if all(key in table for key, table in zip(keys, cells, strict=True)):
            _frequency, _regime, _vector, part = place
            # The constant is real, so the equation for the imaginary part has none.
            weights = {CONSTANT: constant if part == 0 else 0.0}
            for (weight, _), key, table in zip(terms, keys, cells, strict=True):
                weights[table[key]] = weights.get(table[key], 0.0) + weight  # type: ignore[index]
            equations.append(Equation(weights, repr(text)))
    if not equations:
        _refuse(text, "holds nowhere: no frequency and regime has all of its terms. Check their numbers.")
    return equations


def _read_matrix(key: str, given: Mapping[str, Any], layout: Layout) -> tuple[str, Iterator[Equation]]:
    """{"beta2": H} puts a vector in the span of H; {"R_beta": R, "q_beta": q} sets R vec(beta) = q."""
    match = _KEY.fullmatch(key.strip())
    if not match:
        _refuse(
            key, "is not a key for a matrix. Use 'alpha', 'beta', 'beta2', 'R_beta', 'q_beta' or the like."
        )
    term = _term(match)
    if match["form"] and match["form"].lower() == "q_":
        if f"R{key[1:]}" not in given:
            _refuse(key, f"needs its matrix. Give 'R{key[1:]}' too.")
        return term.matrix, iter(())
    return term.matrix, _matrix_equations(key, term, bool(match["form"]), given, layout)


def _matrix_equations(
    key: str, term: Term, is_general: bool, given: Mapping[str, Any], layout: Layout
) -> Iterator[Equation]:
    for block in _blocks(term, key, layout):
        rows, value = _rows(block, term.matrix), given[key]
        vectors = slice(None) if term.vector is None else slice(term.vector, term.vector + 1)
        for part, unknowns in enumerate(block.unknowns(term.matrix)[..., vectors]):
            if is_general:
                matrix = np.atleast_2d(_numbers(key, value))
                if not matrix.size:
                    continue
                sides = _numbers(key, given.get(f"q{key[1:]}", np.zeros(len(matrix)))).ravel()
                if matrix.shape != (len(sides), unknowns.size):
                    _refuse(key, f"needs {unknowns.size} columns, vector after vector, and a q for each row.")
                for row, side in zip(matrix, sides, strict=True):
                    weights = dict(zip(unknowns.T.flat, row, strict=True))
                    yield Equation({**weights, CONSTANT: 0.0 if part else -side}, repr(key))
                continue
            if hasattr(value, "loc") and set(value.index) == set(rows):
                value = value.loc[rows]
            elif hasattr(value, "loc") and list(value.index) != list(range(len(value))):
                _refuse(key, f"needs rows labelled {', '.join(rows)}.")
            span = _numbers(key, value)
            if span.ndim not in (1, 2) or len(span) != len(rows):
                _refuse(key, f"needs a matrix with {len(rows)} rows, for {', '.join(rows)}.")
            yield from in_span(unknowns, span.reshape(len(rows), -1), repr(key))


def _numbers(key: str, value: Any) -> Floats:
    try:
        numbers = np.asarray(value)
        if numbers.dtype.kind != "c" and np.isfinite(numbers := numbers.astype(float)).all():
            return numbers
    except (TypeError, ValueError):
        pass
    _refuse(key, "must be a rectangular matrix of finite real numbers.")


def _refuse(text: str, problem: str) -> NoReturn:
    raise InputError(f"The restriction {text!r} {problem}", "restrictions")
