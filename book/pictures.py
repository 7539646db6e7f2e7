"""The figures of the lectures as the pages show them: whole on a wide screen, and panel below panel on a phone."""

import base64
import io
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from PIL import Image

from book.panels import Drawing
from rsnb.runner import _records
from rsnb.runner._cli import default_jobs


def _size(png: bytes) -> str:
    """As attributes, so that the page does not jump when the picture arrives."""
    return 'width="{}" height="{}"'.format(*Image.open(io.BytesIO(png)).size)


@dataclass(frozen=True)
class Picture:
    """NAME.png lies beside the page. `narrow` is empty if there is no version for a phone."""

    name: str
    alt: str
    png: bytes
    narrow: bytes

    @property
    def narrow_file(self) -> str:
        return f"narrow/{self.name}.png"

    def html(self) -> str:
        whole = f'<img src="{self.name}.png" alt="{escape(self.alt)}" {_size(self.png)}>'
        if not self.narrow:
            return f'<span class="wide">{whole}</span>'
        phone = f'<source media="screen and (max-width: 640px)" srcset="{self.narrow_file}" {_size(self.narrow)}>'
        return f"<picture>{phone}{whole}</picture>"


def _narrow(png: bytes, drawings: Path) -> bytes:
    return Drawing(png, drawings).stacked()


def of(notebooks: Iterable[Any], drawings: Path | None) -> dict[str, Picture]:
    """Every figure of these executed notebooks, by its name. Without the folder of `drawings`, none is narrowed."""
    shown = [each for notebook in notebooks for each in _records.figures_in(notebook)]
    pngs = [base64.b64decode(each.data["image/png"]) for each in shown]
    narrow = [b""] * len(pngs)
    if drawings:
        with ProcessPoolExecutor(default_jobs()) as pool:
            narrow = list(pool.map(partial(_narrow, drawings=drawings), pngs))
    about = [each.metadata["image/png"] for each in shown]
    return {
        each["name"]: Picture(each["name"], each["alt"], *both) for each, *both in zip(about, pngs, narrow, strict=True)
    }
