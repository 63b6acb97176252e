"""How Sphinx builds the site. `scripts/build-docs` runs it."""

import pysweep

project = "pysweep"
release = pysweep.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
# The pages link to headings as they do on GitHub.
myst_heading_anchors = 3
# Docstrings put code between single backticks, as Markdown does.
default_role = "literal"
# Only dashes are typeset, as quotes belong to the values that readers copy.
smartquotes_action = "D"
# Arguments that share a description stay in one entry.
napoleon_use_param = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"

html_theme = "furo"
html_title = f"pysweep {release}"
html_copy_source = False
html_show_copyright = False
