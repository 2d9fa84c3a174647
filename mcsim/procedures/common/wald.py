"""Wald tests of linear restrictions that are written as equations, such as "2 * x + z = 1"."""

import ast
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, suggest
from mcsim.procedures.common.chi_square import ChiSquareTest, chi_square_fields
from mcsim.systems.equations import independent_columns

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def wald_test(restrictions: Any, params: Floats, covariance: pd.DataFrame, notes: list[str]) -> ChiSquareTest:
    """The `covariance` is labelled by the coefficients' names."""
    texts = [restrictions] if isinstance(restrictions, str) else restrictions
    if not isinstance(texts, Sequence) or not texts or not all(isinstance(text, str) for text in texts):
        raise InputError('Give an equation such as "x = 1", or a list of them.', "restrictions")
    rows = np.array([row for text in texts for row in _rows(text, list(covariance.index))])
    # In units of the standard errors, so that no coefficient's scale decides what counts as zero.
    errors = np.sqrt(np.diag(covariance))
    weights, gaps = rows[:, :-1] * errors, rows @ np.append(params, 1.0)
    lengths = np.linalg.norm(weights, axis=1)
    weights, gaps = weights / lengths[:, np.newaxis], gaps / lengths
    kept = independent_columns(weights.T)
    implied = np.linalg.lstsq(weights[kept].T, weights.T, rcond=None)[0].T @ gaps[kept]
    if not np.allclose(implied, gaps, rtol=1e-7, atol=1e-7):
        raise InputError(
            "The restrictions contradict each other. Drop or correct one of them.", "restrictions"
        )
    variance = weights[kept] @ (covariance.to_numpy() / np.outer(errors, errors)) @ weights[kept].T
    return ChiSquareTest(
        name="Wald test",
        null=" and ".join(text.strip() for text in texts),
        **chi_square_fields(float(gaps[kept] @ np.linalg.solve(variance, gaps[kept])), len(kept)),
        _facts={"Restrictions": "; ".join(text.strip() for text in texts)},
        _notes=notes,
    )


def _rows(text: str, names: list[str]) -> list[Floats]:
    """For each equality in the text, the weights on the coefficients and a constant, which add up to zero."""
    spellings = {f"beta[{name}]": j for j, name in enumerate(names)}
    # A column that is named like a number can be meant only in brackets.
    spellings |= {name: j for j, name in enumerate(names) if not re.fullmatch(_NUMBER, name)}
    known = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))

    def numbered(match: re.Match[str]) -> str:
        if match["unknown"]:
            raise _refusal(text, f"names {match[0]!r}, which is no coefficient. {suggest(match[0], names)}")
        return f" c{spellings[match[0]]} " if match["known"] else match[0]

    token = rf"(?P<known>{known})(?!\w)|{_NUMBER}|(?P<unknown>[^\W\d][\w.]*(?:\[[^]]*\])?)"
    source = re.sub(token, numbered, text.replace("\N{MINUS SIGN}", "-"))
    rows = []
    for equation in re.split("[,;]", source):
        try:
            with np.errstate(all="ignore"):
                sides = [
                    _value(ast.parse(side.strip(), mode="eval").body, len(names))
                    for side in re.split("==?", equation)
                ]
        except (SyntaxError, ValueError, OverflowError, RecursionError):
            raise _refusal(text, "is not a linear equation. Write it as in 2 * x + z = 1.") from None
        own = [side - sides[-1] for side in sides[:-1]]
        if not own or not all(row[:-1].any() and np.isfinite(row).all() for row in own):
            raise _refusal(text, "needs a coefficient, finite numbers, and two sides joined by '='.")
        rows += own
    return rows


def _value(node: ast.expr, count: int) -> Floats:
    match node:
        case ast.Name(id=name):
            return np.eye(count + 1)[int(name[1:])]
        case ast.Constant(value=int() | float() as number):
            return float(number) * np.eye(count + 1)[count]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _value(operand, count) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(op=operator):
            left, right = _value(node.left, count), _value(node.right, count)
            if isinstance(operator, ast.Add | ast.Sub):
                return left + right if isinstance(operator, ast.Add) else left - right
            if isinstance(operator, ast.Mult) and not left[:-1].any():
                return left[-1] * right
            if isinstance(operator, ast.Mult | ast.Div) and not right[:-1].any():
                return left * right[-1] if isinstance(operator, ast.Mult) else left / right[-1]
    raise ValueError


def _refusal(text: str, problem: str) -> InputError:
    return InputError(f"The restriction {text!r} {problem}", "restrictions")
