"""Every example in the README and the docs runs as written, each page in a folder of its own.

`python` blocks run in order and share their names. In `sh` blocks, the lines that call mcsim run. A block
with `title="NAME"` is saved under that name. Blocks of any other language are only shown. A page that saves
paper.tex has it compiled, where there is LaTeX.
"""

import io
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
import types
from pathlib import Path

import pytest

from scripts import notebook

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(?P<indent> *)```(?P<info>[^\n`]*)\n(?P<code>.*?)^(?P=indent)```$", re.M | re.S)
CALL = re.compile(r"\s*(?:mcsim|python3? -m mcsim|(?:\./)?scripts/mcsim)(?: (.*))?")


def blocks_of(text):
    for block in BLOCK.finditer(text):
        line = text.count("\n", 0, block.start()) + 1
        yield line, block["info"].strip(), textwrap.dedent(block["code"])


def run_line(arguments, cli, monkeypatch):
    """Run one line, with any `< FILE` and `> FILE` that it has, and return its exit status."""
    words = shlex.split(arguments, comments=True)
    assert not {"|", "&&", ";"} & set(words), "Show a pipeline in a console block."
    files = {}
    for sign in "<>":
        if sign in words:
            at = words.index(sign)
            files[sign] = Path(words[at + 1])
            del words[at : at + 2]
    if "<" in files:
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(files["<"].read_bytes())))
    outcome = cli(shlex.join(words))
    if ">" in files:
        files[">"].write_text(outcome.out, encoding="utf-8")
    return outcome


def run_page(page, cli, monkeypatch):
    script = types.ModuleType("__main__")
    for line, info, code in blocks_of(page.read_text(encoding="utf-8")):
        if title := re.search(r'title="([^"]+)"', info):
            Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(title[1]).write_text(code, encoding="utf-8")
        elif info == "python":
            # The blank lines make a traceback point into the page.
            exec(compile("\n" * line + code, str(page), "exec"), vars(script))
        elif info == "sh":
            for call in filter(None, map(CALL.fullmatch, code.replace("\\\n", " ").splitlines())):
                outcome = run_line(call[1] or "", cli, monkeypatch)
                assert outcome.status == 0, f"{page.name}, block at line {line}: {call[0]}\n{outcome.err}"


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, cli, monkeypatch):
    run_page(page, cli, monkeypatch)
    if Path("paper.tex").exists() and shutil.which("pdflatex"):
        subprocess.run(["pdflatex", "-halt-on-error", "paper"], check=True, capture_output=True, timeout=120)
        assert "Overfull" not in Path("paper.log").read_text(errors="replace")


def test_the_notebook_is_its_page():
    assert notebook.NOTEBOOK.read_text(encoding="utf-8") == notebook.notebook(), (
        "Run python -m scripts.notebook."
    )


@pytest.mark.parametrize(
    ("block", "error"),
    [
        ("sh\nmcsim stability danish \\\n --y LRM --x nothing", AssertionError),
        ("python\n1 / 0", ZeroDivisionError),
    ],
)
def test_a_broken_example_is_caught(block, error, tmp_path, cli, monkeypatch):
    page = tmp_path / "page.md"
    page.write_text(f"Text.\n\n```{block}\n```\n")
    with pytest.raises(error):
        run_page(page, cli, monkeypatch)
