"""Links are written for GitHub and JupyterLab, between files of the checkout. This turns them into the book's."""

import posixpath
import re

from rsnb.runner import _catalogue

# Code and formulas come first, so that brackets inside them are passed over.
_LINK = re.compile(r"```.*?```|`[^`]*`|\$\$.*?\$\$|\$[^$]*\$|\[(?P<text>[^\[\]]*)\]\((?P<target>[^()\s]+)\)", re.DOTALL)


def page_of(path: str, solutions: bool = True) -> str | None:
    """The book's source for a file of the checkout, or None if the book leaves it out."""
    folder, file = posixpath.split(path)
    if path == "docs/scorecard.md" or (folder == "notebooks" and file.removesuffix(".ipynb") in _catalogue.NAMES):
        return file
    if solutions and path == "notebooks/solutions":
        return "solutions/index.md"
    if solutions and folder == "notebooks/solutions" and file.removesuffix(".ipynb") in _catalogue.SOLUTIONS:
        return f"solutions/{file}"
    return f"manual/{file}" if folder == "docs" and file.endswith(".md") else None


def relink(markdown: str, path: str, solutions: bool = True) -> str:
    """The Markdown of the file at `path`. A link to a file that the book leaves out becomes plain text."""

    def moved(match: re.Match[str]) -> str:
        if not match["target"] or re.match(r"#|\w+:", match["target"]):
            return match[0]
        file, mark, anchor = match["target"].partition("#")
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), file))
        if page := page_of(target, solutions):
            here = posixpath.dirname(page_of(path) or "") or "."
            return f"[{match['text']}]({posixpath.relpath(page, here)}{mark}{anchor})"
        if not (_catalogue.PACKAGE.parent / target).exists():
            raise ValueError(f"{path} links to {match['target']}, which does not exist.")
        return match["text"]

    return _LINK.sub(moved, markdown)
