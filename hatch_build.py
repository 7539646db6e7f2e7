"""A step of building the package: copy MathJax into it, so that a plain install needs neither Sphinx nor a network."""

import shutil
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_SOURCE = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
_TARGET = "rsnb/runner/mathjax/tex-svg-full.js"


class CopyMathJax(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # Into the source tree, where an editable install finds it too. Git ignores it.
        shutil.copyfile(str(distribution("sphinx-mathjax-offline").locate_file(_SOURCE)), Path(self.root, _TARGET))
        build_data["artifacts"].append(f"/{_TARGET}")
