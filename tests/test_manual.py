"""The site's builder refuses a faulty page, and what the README quotes is what the commands print."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import mcsim
from tests.test_docs import blocks_of

ROOT = Path(__file__).resolve().parents[1]
README = [(info, code) for _, info, code in blocks_of((ROOT / "README.md").read_text(encoding="utf-8"))]

SOUND = {
    "docs/index.md": "# Contents\n\n## A task\n\n- [A page](page.md)\n",
    "docs/page.md": '# Page\n\n$\\alpha$ and [a table](../tables/a/b.md).\n\n```toml title="a.toml"\nn = 1\n```\n',
    "tables/a/b.md": "**Sizes**\n\n| n | size |\n| :-- | --: |\n| <b> | 0.050 |\n",
}


def build(folder, pages):
    """In a process of its own, since Sphinx changes the state of logging and of docutils."""
    for name, text in pages.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    program = "import sys, pathlib, scripts.manual.__main__ as m; sys.exit(m.build(*map(pathlib.Path, sys.argv[1:])))"
    command = [sys.executable, "-c", program, folder, folder / "site"]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)


def test_a_site_has_its_formulas_and_tables_and_needs_no_network(tmp_path):
    done = build(tmp_path, SOUND)
    assert done.returncode == 0, done.stderr
    page, table = (
        (tmp_path / "site" / name).read_text(encoding="utf-8")
        for name in ("docs/page.html", "tables/a/b.html")
    )
    assert "<math" in page
    assert 'href="../tables/a/b.html"' in page
    assert "a.toml" in page
    assert ">&lt;b&gt;</td>" in table
    assert not re.search(r'<(script|link|img)[^>]*(src|href)="(https?:)?//', page)


def test_each_kind_of_fault_fails_the_build(tmp_path):
    faults = (
        "\n[A table](../tables/a/gone.md), [a section](index.md#nowhere), ![a figure](lost.png), $\\alhpa$\n"
    )
    done = build(
        tmp_path, SOUND | {"docs/page.md": SOUND["docs/page.md"] + faults, "docs/stray.md": "# Stray\n"}
    )
    assert done.returncode == 1
    for fault in ("gone.md", "nowhere", "lost.png", "alhpa", "stray.md"):
        assert fault in done.stderr


def test_the_readme_quotes_the_committed_table():
    quoted = next(code for _, code in README if code.startswith("Size at 10%")).splitlines()
    rows = (ROOT / "tables/size/size.md").read_text(encoding="utf-8").replace("\\", "").replace("|", " ")
    assert " ".join(" ".join(quoted[3:]).split()) in " ".join(rows.split())


def test_the_readme_quotes_the_diagnosis(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    at = next(i for i, (_, code) in enumerate(README) if code.startswith("scripts/mcsim diagnose"))
    assert README[at + 1][1] in cli(shlex.join(README[at][1].split()[1:])).out


def test_the_citation_names_this_version():
    assert f"\nversion: {mcsim.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
