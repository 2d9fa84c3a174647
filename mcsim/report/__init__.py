"""Tables and summaries as text, Markdown, LaTeX, HTML and figures."""
