"""Build the site into `site/`, or into the folder given. Any warning, such as a broken link, is a failure."""

import sys
from pathlib import Path

from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def build(source: Path, site: Path) -> int:
    """The source is the whole repository, so that a link from docs/ to ../tables means the same on the site."""
    strict = ["--fail-on-warning", "--fresh-env"]
    return build_main([*strict, "--quiet", "--conf-dir", str(HERE), str(source), str(site)])


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "site"
    status = build(ROOT, folder)
    if status == 0:
        print(f"The manual is at {folder / 'index.html'}")
    sys.exit(status)
