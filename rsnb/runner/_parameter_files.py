"""Parameter files in YAML or JSON, as people's editors save them.

Values stay text until a parameter's own type converts them, so YAML's guesses (octal, `no`, `1:30`) never apply.
"""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from rsnb.runner._catalogue import UsageError

_LARGEST = 1_000_000


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key.strip() in values:
            raise ValueError(f"{key!r:.60} is given twice")
        values[key.strip()] = value
    return values


def _flat(name: str, node: yaml.Node) -> Any:
    if isinstance(node, yaml.ScalarNode):
        return node.value
    if isinstance(node, yaml.SequenceNode) and all(isinstance(item, yaml.ScalarNode) for item in node.value):
        return [item.value for item in node.value]
    raise ValueError(f"line {node.start_mark.line + 1}: {name!r:.60} must be one value or a plain list")


def _pairs(text: str) -> dict[str, Any]:
    text = re.sub(r"^(```\w*|[ \t]*//.*?)(?=\r?$)", "", text, flags=re.MULTILINE)  # a pasted code fence; comments
    if text.lstrip().startswith("{"):
        try:
            return json.loads(text, object_pairs_hook=_unique, parse_float=str, parse_int=str, parse_constant=str)
        except json.JSONDecodeError:
            pass  # perhaps YAML, which also forgives trailing commas and comments
    text = text.replace("\N{NO-BREAK SPACE}", " ").replace("\t", " ").rstrip("\x1a\x00")
    documents = [node for node in yaml.compose_all(text, yaml.BaseLoader) if node.value != ""]
    if len(documents) > 1 or not all(isinstance(node, yaml.MappingNode) for node in documents):
        raise ValueError("it must hold one set of lines of the form 'name: value'")
    items = [(str(_flat("a name", key)), value) for node in documents for key, value in node.value]
    return _unique([(key, _flat(key, value)) for key, value in items])


def parse(text: str, origin: str) -> dict[str, Any]:
    try:
        return _pairs(text)
    except yaml.MarkedYAMLError as error:
        problem = f"line {error.problem_mark.line + 1 if error.problem_mark else 1}: {error.problem}"
    except (yaml.YAMLError, RecursionError):
        problem = "it is not YAML or JSON text"
    except ValueError as error:
        problem = str(error)
    raise UsageError(f"Cannot read the parameters in {origin}: {problem}.")


def read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST + 1)
    except OSError as error:
        raise UsageError(f"Cannot read the parameter file {str(path)!r}: {error.strerror}.") from None
    if len(content) > _LARGEST:
        raise UsageError(f"The parameter file {str(path)!r} is larger than 1 MB.")
    # Names and values are ASCII, so a legacy code page can only spoil a comment, or a value that is then refused.
    return parse(content.decode(json.detect_encoding(content), errors="replace").lstrip("\ufeff"), repr(str(path)))
