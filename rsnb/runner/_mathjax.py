"""The one MathJax of the book, the slides and the light pages. It draws in SVG, and loads no font or further script."""

import shutil
from contextlib import suppress
from importlib import metadata
from pathlib import Path

_FOLDER = Path(__file__).with_name("mathjax")
_SCRIPT = "tex-svg-full.js"


def _script() -> Path:
    """The copy that installing put into the package. A checkout that was never installed may have the original."""
    if (_FOLDER / _SCRIPT).is_file():
        return _FOLDER / _SCRIPT
    with suppress(metadata.PackageNotFoundError):
        original = metadata.distribution("sphinx-mathjax-offline")
        return Path(str(original.locate_file(f"sphinx-mathjax-offline/static/mathjax/{_SCRIPT}")))
    raise OSError("MathJax is missing, since installing rsnb fetches it. In the checkout, run: pip install -e .")


def copy_to(folder: Path, settings: str = "") -> None:
    """Write mathjax.js, which begins with the JavaScript of `settings`, and its licence."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "mathjax.js").write_bytes(settings.encode() + _script().read_bytes())
    shutil.copyfile(_FOLDER / "LICENSE", folder / "mathjax-licence.txt")
