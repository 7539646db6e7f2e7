"""What we add to Sphinx: links from public names, the order of turning pages, and the files for reading offline."""

import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from book import public, search
from rsnb.runner import _mathjax

# `rsnb.report.say` is also written `report.say` or `say`.
_FULL_NAMES = {name.split(".", dots)[-1]: name for name in public.names() for dots in range(name.count(".") + 1)}
_PAGES = public.pages()
# The sidebar has these near its top, but Next and Previous stay on the course.
_ASIDE = ("explorer", "slides/index", "scorecard")


def _link_names_in_prose(app: Sphinx, tree: nodes.document) -> None:
    """Markdown has no syntax for such a link that GitHub and JupyterLab would hide."""
    for code in list(tree.findall(nodes.literal)):
        name = _FULL_NAMES.get(code.astext().partition("(")[0])
        if name and isinstance(code.parent, nodes.paragraph) and app.env.docname != f"reference/{_PAGES[name]}":
            code.replace_self(pending_xref("", code.deepcopy(), refdomain="py", reftype="obj", reftarget=name))


def _find_in_either_module(app: Sphinx, env: BuildEnvironment, link: pending_xref, text: nodes.Element) -> Any:
    """A docstring in `rsnb.report` may name something in `rsnb` bare, and the other way round."""
    name = _FULL_NAMES.get(link["reftarget"])
    if name is None or link["refdomain"] != "py":
        return None
    return env.get_domain("py").resolve_xref(env, link["refdoc"], app.builder, "obj", name, link, text)


def _leave_properties_plain(app: Sphinx, env: BuildEnvironment, link: pending_xref, text: nodes.Element) -> Any:
    """numpydoc links a property in a list of attributes to an entry of its own, which would only repeat it."""
    owner = public.names().get(link["refdoc"].removeprefix("reference/").removesuffix("-class"))
    return text if isinstance(getattr(owner, link["reftarget"], None), property) else None


def _turn_past_the_asides(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    relations = app.builder.relations
    for direction, side in (("prev", 1), ("next", 2)):
        neighbour = relations.get(page, [None] * 3)[side]
        while neighbour in _ASIDE:
            neighbour = relations[neighbour][side]
        if neighbour:
            link = app.builder.get_relative_uri(page, neighbour)
            context[direction] = {"link": link, "title": app.env.titles[neighbour].astext()}


def _copy_assets(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    static = Path(app.outdir, "_static")
    for own in Path(__file__).with_name("static").glob("book.*"):
        shutil.copyfile(own, static / own.name)
    _mathjax.copy_to(static)
    if (beside := Path(app.srcdir, "_beside")).is_dir():
        shutil.copytree(beside, app.outdir, dirs_exist_ok=True)
    if (glossary := Path(app.srcdir, "manual", "glossary.md")).is_file():
        search.add_definitions(Path(app.outdir, "searchindex.js"), glossary.read_text(encoding="utf-8"))
    for unused in [*static.rglob("*.map"), *static.rglob("*.[pm]o")]:
        unused.unlink()


def setup(app: Sphinx) -> dict[str, bool]:
    app.set_html_assets_policy("always")  # Sphinx cannot see the formulas in the scorecard's HTML
    app.connect("doctree-read", _link_names_in_prose)
    app.connect("missing-reference", _find_in_either_module)
    app.connect("missing-reference", _leave_properties_plain)
    app.connect("html-page-context", _turn_past_the_asides)
    app.connect("build-finished", _copy_assets)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
