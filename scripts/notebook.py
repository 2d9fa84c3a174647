"""Write the notebook of the estimator study from its page: python -m scripts.notebook."""

import json
import re
from pathlib import Path
from typing import Any

PAGE = Path(__file__).resolve().parents[1] / "docs" / "estimator-study.md"
NOTEBOOK = PAGE.with_suffix(".ipynb")

_CODE = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def notebook() -> str:
    pieces = _CODE.split(PAGE.read_text(encoding="utf-8"))
    content = {
        "cells": [_cell(i, text.strip()) for i, text in enumerate(pieces) if text.strip()],
        "metadata": {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


def _cell(position: int, text: str) -> dict[str, Any]:
    """Prose and code take turns."""
    cell = {"id": f"cell-{position}", "metadata": {}, "source": text.splitlines(keepends=True)}
    if position % 2:
        return {"cell_type": "code", "execution_count": None, "outputs": []} | cell
    return {"cell_type": "markdown"} | cell


if __name__ == "__main__":
    NOTEBOOK.write_text(notebook(), encoding="utf-8")
