"""Making a search find definitions. Sphinx knows the glossary as one long page, and ranks it low."""

import json
import re
from pathlib import Path

import numpy as np

_ENTRY = re.compile(r"^\*\*(.+?)\.\*\* ", re.MULTILINE)
_GLOSSARY = "manual/glossary"
_BEFORE, _AFTER = "Search.setIndex(", ")"


def _anchor(term: str) -> str:
    return "term-" + re.sub(r"\W+", "-", term.lower()).strip("-")


def with_anchors(glossary: str) -> str:
    """The glossary's Markdown, with an anchor at each term."""
    return _ENTRY.sub(lambda entry: f'<dfn id="{_anchor(entry[1])}">{entry[1]}.</dfn> ', glossary)


def _american(text: str) -> str:
    return re.sub(r"(?<=\w\w\w)is(?=ing|ed?\b|ation)", "iz", re.sub(r"(?<=\w\w\w)our", "or", text))


def spellings(term: str) -> set[str]:
    """What a reader may type for a term: with or without its acronym, hyphens, or British spelling."""
    forms = {term, " ".join(re.sub(r"\(.+?\)", "", term).split()), *re.findall(r"\((.+?)\)", term)}
    return {spelt for form in forms for spelt in (form, _american(form), re.sub(r"(?<=[a-z])-", " ", form))}


def add_definitions(index_file: Path, glossary: str) -> None:
    """Enter each term of the page `with_anchors` as if it were a heading. static/scorer.js then ranks those first."""
    index = json.loads(index_file.read_text(encoding="utf-8").removeprefix(_BEFORE).removesuffix(_AFTER))
    page = index["docnames"].index(_GLOSSARY)
    for anchor, term in re.findall(r'<dfn id="(.+?)">(.+?)\.</dfn>', glossary):
        for spelling in sorted(spellings(term)):
            index["alltitles"].setdefault(spelling, []).append([page, anchor])
    for word, pages in list(index["terms"].items()):
        if (american := _american(word)) != word:  # a word on one page has a number in place of a list
            index["terms"][american] = np.union1d(pages, index["terms"].get(american, pages)).tolist()
    index_file.write_text(_BEFORE + json.dumps(index, separators=(",", ":")) + _AFTER, encoding="utf-8")
