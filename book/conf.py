"""Sphinx's settings. The sources that it reads are put together by `book.sources`."""

from pathlib import Path

import rsnb

project, release = "rsnb", rsnb.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "numpydoc",
    "sphinx_copybutton",
    "book.extension",
]
nitpicky = True  # a name in the reference that leads nowhere is a broken link too
default_role = "literal"  # our extension links those that are public names
smartquotes = False  # it would turn the two hyphens of an option into a dash

# The notebooks come executed, and much of their prose is output.
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_merge_streams = False
nb_code_prompt_show, nb_code_prompt_hide = "Show code", "Hide code"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3

autodoc_typehints = "none"  # the docstrings say more
autosummary_generate = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

copybutton_exclude = ".linenos, .gp, .go"  # neither the prompts of an example nor its output
copybutton_selector = ":not(.output) > div.highlight pre"
mathjax_path = "mathjax.js"
mathjax3_config = {
    "svg": {"fontCache": "global", "scale": 0.92},
    "options": {"enableMenu": False},  # it would load more files
}

html_title = "Ranking and selection"
html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "use_fullscreen_button": False,
    "navbar_persistent": [],  # the sidebar has the search already
    "footer_content_items": [],
    "collapse_navbar": True,
}
html_context = {"default_mode": "auto"}
templates_path = ["templates/sphinx"]
html_css_files, html_js_files = ["book.css"], ["book.js"]
html_copy_source = html_use_index = html_domain_indices = False
html_show_search_summary = False  # a summary needs a request, which a browser refuses from file://
html_search_scorer = str(Path(__file__).with_name("static") / "scorer.js")
