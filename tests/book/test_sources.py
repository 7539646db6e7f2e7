"""What goes into the book, and how it is put into site/. None of this needs Sphinx or a browser."""

import re
from pathlib import Path

import nbformat
import pytest

from book import __main__ as make
from book import lectures, links, pictures, public, reference, search, slides, sources
from rsnb.runner import _catalogue, _records


@pytest.mark.parametrize(
    ("path", "written", "in_the_book"),
    [
        ("notebooks/start_here.ipynb", "[a](figure3_optimal_nu.ipynb)", "[a](figure3_optimal_nu.ipynb)"),
        ("notebooks/start_here.ipynb", "[a\nb](../docs/scorecard.md)", "[a\nb](scorecard.md)"),
        ("notebooks/start_here.ipynb", "[a](../docs/glossary.md#notation)", "[a](manual/glossary.md#notation)"),
        ("docs/teaching.md", "[`a`](../notebooks/start_here.ipynb)", "[`a`](../start_here.ipynb)"),
        ("docs/teaching.md", "[a](api.md) [b](https://doi.org/1)", "[a](api.md) [b](https://doi.org/1)"),
        (
            "docs/teaching.md",
            "see [the solutions](../notebooks/solutions)",
            "see [the solutions](../solutions/index.md)",
        ),
        ("docs/teaching.md", "see [the decks](../slides)", "see the decks"),
        ("notebooks/solutions/start_here_solutions.ipynb", "[a](../start_here.ipynb)", "[a](../start_here.ipynb)"),
        ("docs/api.md", "`f[i](x)`, $E[X](1)$\n```\ng[0](y)\n```", "`f[i](x)`, $E[X](1)$\n```\ng[0](y)\n```"),
    ],
)
def test_a_link_follows_its_target_into_the_book(path, written, in_the_book):
    assert links.relink(written, path) == in_the_book


def test_a_link_to_nothing_is_refused():
    with pytest.raises(ValueError, match=r"docs/api\.md links to \.\./notebooks/gone\.ipynb"):
        links.relink("[a](../notebooks/gone.ipynb)", "docs/api.md")


@pytest.mark.parametrize("name", _catalogue.NAMES)
def test_each_claim_leads_to_a_cell_that_records_one(root, name):
    executed = nbformat.read(root / "notebooks" / f"{name}.ipynb", 4)
    cells = lectures.page(name, executed, [], pictures.of([executed], None)).cells
    for claim, anchor in zip(_records.claims_in(executed), lectures.claim_anchors(executed), strict=True):
        (position,) = [i for i, cell in enumerate(cells) if f'id="{anchor}"' in cell.source]
        code = cells[position + 1].source
        # A cell that records claims through a function of its own still names their place.
        assert "notebook.claim" in code or f'"{claim["place"]}"' in code, claim["what"]


def test_the_reference_knows_who_uses_a_name():
    assert "foundations_two_stage" in reference.users("rsnb.rinott_h")
    assert "foundations_maxima" not in reference.users("rsnb.rinott_h")
    assert "foundations_maxima" in reference.users("rsnb.report.huge_k_axis")
    assert "start_here" not in reference.users("rsnb.Procedure1")  # which is not `rsnb.Procedure`


def test_every_public_name_is_in_one_group(root, tmp_path):
    sources.write(root / "notebooks", root / "docs", tmp_path, solutions=None, drawings=None)
    contents = "".join((tmp_path / "reference" / f"{group}.rst").read_text() for group in reference.GROUPS)
    assert sorted(re.findall(r"~(\S+)", contents)) == sorted(public.names())


@pytest.mark.parametrize("wanted", [True, False])
def test_the_solutions_are_linked_both_ways_or_leave_no_trace(root, tmp_path, wanted):
    solutions = root / "notebooks" / "solutions" if wanted else None
    sources.write(root / "notebooks", root / "docs", tmp_path, solutions=solutions, drawings=None)
    pages = {path.relative_to(tmp_path).as_posix(): path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.*")}
    if wanted:
        for name in _catalogue.NAMES:
            assert f"](solutions/{name}_solutions.ipynb)" in pages[f"{name}.ipynb"]
            assert f"](../{name}.ipynb#exercises)" in pages[f"solutions/{name}_solutions.ipynb"]
    else:
        assert [page for page, text in pages.items() if re.search(r"(^|\]\(|\.\./)solutions/", f"{page}\n{text}")] == []
        assert "worked solutions" not in pages["start_here.ipynb"]


def test_a_lecture_shows_its_result_before_any_code(root):
    name = "figure2_efficiency_ratios"
    executed = nbformat.read(root / "notebooks" / f"{name}.ipynb", 4)
    opening, result, *_ = lectures.page(name, executed, [f"{name}.pdf"], pictures.of([executed], None)).cells
    assert f'<p class="downloads"><a href="{name}.pdf">' in opening.source
    assert (
        result.metadata.tags == ["remove-input"] and f'<img src="{name}.png"' in result.outputs[0].data["text/markdown"]
    )


def test_a_term_is_found_by_its_acronym_and_in_american_spelling():
    assert search.spellings("least favourable configuration (LFC)") >= {"LFC", "least favorable configuration"}
    assert "normalizing constants" in search.spellings("normalising constants")
    assert search.spellings("four hours") == {"four hours"}


def test_an_incomplete_docstring_is_reported(monkeypatch):
    import rsnb

    assert list(public.faults("rsnb.rinott_h", rsnb.rinott_h)) == []
    monkeypatch.setattr(rsnb.rinott_h, "__doc__", "Rinott's constant.")
    found = " ".join(public.faults("rsnb.rinott_h", rsnb.rinott_h))
    assert all(word in found for word in ("PR01", "RT01", "EX01", "References"))


@pytest.fixture
def refresh(tmp_path, monkeypatch):
    """Make a book of the given files in an empty site/, and say whether it was built."""
    monkeypatch.chdir(tmp_path)
    Path("site").mkdir()

    def run(fingerprint, files):
        built = []

        def build(folder):
            for name, text in files.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_text(text)
            built.append(True)

        make.refresh(build, fingerprint)
        return bool(built)

    return run


def test_the_book_is_built_only_when_its_inputs_or_its_files_change(refresh):
    files = {"index.html": "a", "reference/old.html": "b"}
    assert [refresh("1", files), refresh("1", files), refresh("2", files)] == [True, False, True]
    Path("site/index.html").unlink()
    assert refresh("2", files)
    assert refresh("3", {"index.html": "c"}) and not Path("site/reference").exists()


def test_the_book_keeps_what_a_reader_edited(refresh):
    refresh("1", {"index.html": "a", "old.html": "b"})
    for name in ("index.html", "old.html"):
        Path("site", name).write_text("mine")
    refresh("2", {"index.html": "c"})
    assert {path.name: path.read_text() for path in Path("site").glob("*.html")} == {
        "index.html": "c",
        "index.kept.html": "mine",
        "old.html": "mine",
    }


@pytest.mark.slow
def test_a_warning_fails_the_build_and_leaves_the_site_alone(root, refresh, monkeypatch, contents, capfd):
    refresh("1", {"index.html": "a"})
    before = contents(Path("site"))

    def broken(results, docs, folder, **_):
        folder.mkdir()
        (folder / "index.md").write_text("# A page\n\n[gone](missing.md)\n")

    monkeypatch.setattr(sources, "write", broken)
    monkeypatch.setattr(slides, "build", lambda *_: None)
    with pytest.raises(OSError, match="Sphinx reported"):
        make.refresh(make._book, "2")
    assert "missing.md" in capfd.readouterr().err and contents(Path("site")) == before


def test_no_two_pages_of_the_reference_differ_only_in_case():
    paths = [path.casefold() for path in reference.pages()]
    assert len(set(paths)) == len(paths) and {"reference/rsnb.plan.rst", "reference/rsnb.plan-class.rst"} <= set(paths)
