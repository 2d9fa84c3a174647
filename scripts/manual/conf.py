"""Sphinx's settings."""

import mcsim

project = "mcsim"
author = "The mcsim developers"
copyright = author
release = mcsim.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "scripts.manual.formulas",
    "scripts.manual.pages",
]
root_doc = "docs/index"
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "docs/*.md", "tables/*/*.md"]
exclude_patterns = [".*", "results", "site"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
# Dashes only, since curly quotes would spoil a value that a reader copies.
smartquotes_action = "D"

default_role = "code"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "The mcsim manual"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
templates_path = ["templates"]
html_additional_pages = {"index": "to_contents.html"}
