"""A figure as the bytes of a PNG or a PDF."""

import hashlib
import io
import os
from pathlib import Path
from typing import Any

import numpy as np

DRAWINGS = "RSNB_DRAWINGS"  # an environment variable, by which `make` names a folder for `keep_drawing`
_PALETTE = 256
_EXACT = 16  # of the most frequent colours: the paper, the ink and the lines
_SHADES = 8  # of 255, by which any other may change. Those are the blends along edges, where this cannot be seen


def png(figure: Any) -> bytes:
    """With a palette if one comes close enough, which saves over half, and without an alpha channel if it is opaque."""
    from PIL import Image

    drawn, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png", pil_kwargs={"compress_level": 0})
    image = Image.open(drawn)
    opaque = image.getchannel("A").getextrema() == (255, 255)
    (_with_palette(image.convert("RGB")) if opaque else image).save(packed, format="png", dpi=image.info["dpi"])
    return packed.getvalue()


def _with_palette(image: Any) -> Any:
    """Pillow's own quantizers keep the mean error small, but may tint the paper or lose the colour of a thin line."""
    from PIL import Image

    codes = np.asarray(image.convert("RGBX")).view("<u4")[..., 0]
    distinct, counts = np.unique(codes, return_counts=True)
    colours = distinct.view(np.uint8).reshape(-1, 4)[:, :3].astype(np.int16)
    most_frequent = np.argsort(-counts, kind="stable")[:_EXACT]

    # After the most frequent colours, always add the one that the palette so far serves worst.
    palette, nearest, error = [], np.zeros(len(colours), dtype=np.uint8), np.full(len(colours), 256)
    for entry in range(min(_PALETTE, len(colours))):
        palette.append(colours[most_frequent[entry] if entry < _EXACT else error.argmax()])
        distance = np.abs(colours - palette[-1]).max(axis=1)
        nearest[distance < error] = entry
        error = np.minimum(error, distance)
    if error.max() > _SHADES:
        return image
    indexed = Image.fromarray(nearest[np.searchsorted(distinct, codes)])
    indexed.putpalette(np.ravel(palette).tolist())
    return indexed


def pdf(figure: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="pdf", metadata={"CreationDate": None, "Creator": None, "Producer": None})
    return buffer.getvalue()


def drawing_file(png: bytes) -> str:
    """A drawing is named after its picture, so that it can never be taken for that of another run."""
    return f"{hashlib.sha256(png).hexdigest()}.pickle"


def keep_drawing(figure: Any, png: bytes) -> None:
    """Store the figure itself, if asked to. The book redraws its panels from that, for slides and for phones."""
    if folder := os.environ.get(DRAWINGS):
        import cloudpickle

        unfinished = Path(folder, f"{os.getpid()}.part")
        unfinished.write_bytes(cloudpickle.dumps(figure))
        unfinished.replace(Path(folder, drawing_file(png)))
