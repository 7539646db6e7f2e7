"""The record of a run, NAME.json: what was run, with what, and the verdicts."""

import ast
import hashlib
import json
import math
import platform
import re
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import rsnb
from rsnb.report import _files
from rsnb.report._claims import Claim
from rsnb.report._parameters import Parameter
from rsnb.runner import _catalogue
from rsnb.runner._own import OwnNotebook, parameters_of, source_of

_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib", "seaborn", "papermill", "nbconvert")
_FORMAT = 1


@cache
def _versions() -> dict[str, str]:
    # Our own version is the running package's, which need not be the installed one.
    own = {"python": platform.python_version(), "rsnb": rsnb.__version__}
    return own | {name: metadata.version(name) for name in _LIBRARIES}


def _file(module: str) -> Path:
    return _catalogue.PACKAGE.parent / f"{module.replace('.', '/')}.py"


@cache
def _imported(path: Path) -> set[Path]:
    nodes = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ImportFrom)]
    modules = [f"{node.module}{tail}" for node in nodes for tail in ("", *(f".{each.name}" for each in node.names))]
    return {_file(module) for module in modules if module.startswith("rsnb.") and _file(module).is_file()}


@cache
def _public_files() -> dict[str, Path]:
    """Where each public name is defined. It is read from the stub, since importing the names would load SciPy."""
    nodes = ast.parse((_catalogue.PACKAGE / "__init__.pyi").read_bytes()).body
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    return {each.name: _file(f"rsnb.{node.module}") for node in imports for each in node.names}


def dependencies(name: str, own: OwnNotebook | None = None) -> set[Path]:
    """The package files that can affect a notebook: what it names, what those import, and the shared machinery."""
    source = source_of(name, own)
    used = set(re.findall(r"\brsnb\.(\w+)", source)) & set(_public_files())
    waiting = {_public_files()[each] for each in used} | set(_catalogue.PACKAGE.glob("report/*.py"))
    found = set()
    while waiting:
        found |= waiting
        waiting = {each for path in waiting for each in _imported(path)} - found
    found |= {example for example in _catalogue.PACKAGE.glob("observations/*.csv") if example.name in source}
    machinery = {_file(f"rsnb.runner.{module}") for module in ("_execution", "_kernels")}
    return found | machinery | {_catalogue.PACKAGE / "report" / "rsnb.mplstyle"}


def fingerprint(name: str, values: dict[str, Any], own: OwnNotebook | None = None) -> str:
    digest = hashlib.sha256(repr((source_of(name, own), values, _versions())).encode())
    for path in sorted(dependencies(name, own)):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _portable(value: Any) -> Any:
    """JSON has no infinity; the parameter reader takes it as text."""
    if isinstance(value, list | tuple):
        return [_portable(each) for each in value]
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def _default(parameter: Parameter) -> Any:
    """A user's default may be any expression. Unless it is plain data, it is recorded as it is written."""
    try:
        json.dumps(_portable(parameter.default_value), allow_nan=False)
    except (ValueError, TypeError, SyntaxError):
        return parameter.default
    return parameter.default_value


def outputs(notebook: Any) -> list[Any]:
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def figures_in(notebook: Any) -> list[Any]:
    """The outputs that are pictures."""
    return [output for output in outputs(notebook) if "image/png" in output.get("data", {})]


def claims_in(notebook: Any) -> list[dict[str, Any]]:
    """The claims of an executed notebook, which its verdict table carries as metadata."""
    return [claim for each in outputs(notebook) for claim in each.get("metadata", {}).get("rsnb", {}).get("claims", [])]


def is_announced(output: Any) -> bool:
    return bool(output.get("metadata", {}).get("rsnb", {}).get("announced"))


def announcement(notebook: Any) -> str:
    """The Markdown that a notebook has announced as its answer, if any."""
    return "\n\n".join(each.data["text/markdown"] for each in outputs(notebook) if is_announced(each))


def main_alt(name: str, notebook: Any) -> str:
    """The alt text of NAME.png. Where the figures carry no names, that is the first."""
    for output in figures_in(notebook):
        if output.metadata.get("image/png", {}).get("name", name) == name:
            return str(output.data.get("text/plain", ""))
    return ""


def _files_of(name: str, folder: Path) -> list[str]:
    return sorted(path.name for path in folder.iterdir() if path.is_file() and path.name != f"{name}.json")


def _save(record: dict[str, Any], folder: Path) -> None:
    text = json.dumps(record, indent=1, ensure_ascii=False)
    (folder / f"{record['notebook']}.json").write_bytes(f"{text}\n".encode())


def write(
    name: str, values: dict[str, Any], fingerprint: str, notebook: Any, folder: Path, own: OwnNotebook | None = None
) -> None:
    """Record a run whose files are, so far, all that `folder` holds."""
    parameters = parameters_of(name, own)
    defaults = {key: _default(parameter) for key, parameter in parameters.items()}
    record = {
        "format": _FORMAT,
        "notebook": name,
        **({"source": own.file.name, "title": own.title} if own else {}),
        "parameters": {key: _portable(value) for key, value in (defaults | values).items()},
        "versions": _versions(),
        "fingerprint": fingerprint,
        "files": _files_of(name, folder),
        "claims": claims_in(notebook),
    }
    _save(record, folder)


def list_files_again(name: str, folder: Path) -> None:
    """After a renaming in the folder where the record was written."""
    _save(json.loads((folder / f"{name}.json").read_bytes()) | {"files": _files_of(name, folder)}, folder)


def stored(name: str, folder: Path) -> dict[str, Any] | None:
    """The record in `folder`, with its claims as objects, or None if there is none that can be read."""
    try:
        record = json.loads((folder / f"{name}.json").read_bytes())
        if record["format"] != _FORMAT or not all(Path(file).name == file for file in record["files"]):
            return None
        return record | {"claims": [Claim.from_record(claim) for claim in record["claims"]]}
    except (OSError, ValueError, KeyError, TypeError):
        return None


def read(name: str, folder: Path) -> dict[str, Any] | None:
    """The `stored` record, or None unless all its files are there."""
    record = stored(name, folder)
    return record if record and all((folder / file).is_file() for file in record["files"]) else None


def current(name: str, values: dict[str, Any], folder: Path) -> bool:
    """Whether `folder` holds whole, unedited results that a new run with these values would only repeat."""
    record = read(name, folder)
    if not record or record.get("fingerprint") != fingerprint(name, values):
        return False
    files = {*record["files"], f"{name}.json"}
    return _files.untouched(folder, files) == files
