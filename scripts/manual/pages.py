"""Add to each page what only the site needs, so that the files stay plain Markdown for readers of the repository."""

import inspect
import re

from markdown_it import MarkdownIt
from sphinx.application import Sphinx

import mcsim

_SECTION = re.compile(r"^## (.+)\n((?:(?!## ).*\n)*)", re.MULTILINE)
_PAGE_LINK = re.compile(r"\[([^]]+)\]\(([^)#]+)\.md\)")
_NAMED_FILE = re.compile(r'^```(\w+) title="([^"]+)"$', re.MULTILINE)


def with_menu(contents: str) -> str:
    """Each section of the contents becomes a part of the menu. Sphinx then warns of a page that is in none."""
    parts = [contents]
    for heading, body in _SECTION.findall(contents):
        entries = "\n".join(f"{title} <{page}>" for title, page in _PAGE_LINK.findall(body))
        parts.append(f"```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{entries}\n```\n")
    return "\n".join(parts)


def with_docstrings(introduction: str) -> str:
    public = {name: getattr(mcsim, name) for name in dir(mcsim)}
    functions = [
        f".. autofunction:: mcsim.{name}" for name, each in public.items() if inspect.isfunction(each)
    ]
    classes = [_class_entry(name, each) for name, each in public.items() if inspect.isclass(each)]
    parts = [introduction]
    for heading, entries in (("Functions", functions), ("Results and errors", classes)):
        parts += [f"## {heading}", "```{eval-rst}", *entries, "```"]
    return "\n\n".join(parts)


def _class_entry(name: str, kind: type) -> str:
    """Users never make a result themselves, so the empty brackets hide the arguments of its constructor."""
    if issubclass(kind, Exception):
        return f".. autoexception:: mcsim.{name}"
    return f".. autoclass:: mcsim.{name}()\n   :members:\n   :inherited-members: object, tuple"


def as_page(table: str) -> str:
    """A table is reached by links alone, and is kept out of the search. It goes in as finished HTML, because
    Sphinx's work on each of its thousands of cells would double the time of the build."""
    title, _, rest = table.partition("\n")
    html = MarkdownIt("js-default").render(rest)
    html = html.replace("<table>", '<div class="table-wrapper container"><table class="docutils figures">')
    html = html.replace("</table>", "</table></div>")
    return f"---\norphan: true\nno-search: true\n---\n# {title.strip('*')}\n\n```{{raw}} html\n{html}```\n"


def adapt(app: Sphinx, name: str, source: list[str]) -> None:
    text = _NAMED_FILE.sub(r"```{code-block} \1\n:caption: \2\n", source[0])
    if name == app.config.root_doc:
        text = with_menu(text)
    elif name == "docs/api":
        text = with_docstrings(text)
    elif name.startswith("tables/"):
        text = as_page(text)
    source[0] = text


def setup(app: Sphinx) -> None:
    app.connect("source-read", adapt)
