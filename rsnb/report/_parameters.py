"""A notebook's parameters: read from its parameters cell, and checked as people type them.

One line declares a parameter, ``name: type = default  # help; range``, where the range is ``in [low, high]`` (with
round brackets for open ends). A list whose range starts with ``distinct`` may not repeat a value.
"""

import ast
import difflib
import math
import numbers
import os
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

_INTERVAL = re.compile(r"in ([\[(])(\S+), (\S+)([\])])$")
_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)(e[-+]?\d{1,4})?|[-+]?\.?inf(inity)?", re.IGNORECASE | re.ASCII)
_COMMA_IN_NUMBER = re.compile(r"[-+]?(0,\d+|[\d,]+,0\d+(,\d+)*)")
_WORDS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
_LONGEST_LIST = 10


class ParameterError(ValueError):
    """A notebook parameter is unknown, or its value is not allowed."""


def require(condition: Any, message: str) -> None:
    """Stop the notebook with `message` unless `condition` holds. For rules that involve several parameters."""
    if not condition:
        raise ParameterError(message)


def nearest(name: str, known: Collection[str]) -> str:
    """The known name most like `name`. One that contains it wins."""
    containing = [each for each in known if len(name) > 2 and name.lower() in each]
    return difflib.get_close_matches(name.lower(), containing or known, n=1, cutoff=0)[0]


def unknown_parameter(name: str, known: Collection[str]) -> ParameterError:
    return ParameterError(f"There is no parameter {name!r:.60}. Did you mean {nearest(name[:60], known)!r}?")


def _plain(text: str) -> str:
    """Without the spaces, quotes and minus signs that word processors add."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip().strip("'\"“”‘’").strip()


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str
    default: str
    help: str

    def _refuse(self, value: Any, wanted: str, hint: str = "") -> ParameterError:
        return ParameterError(f"Parameter {self.name} must be {wanted}; got {value!r:.60}.{hint}")

    def _number(self, value: Any, whole: bool) -> float | int:
        text = _plain(value) if isinstance(value, str) else str(value) if isinstance(value, numbers.Real) else ""
        if not _NUMBER.fullmatch(text):
            hint = " Write decimals with a point, and no thousands separator." if re.search(r"\d,\d", text) else ""
            raise self._refuse(value, "a number", hint or " Write a fraction, such as 0.95." * text.endswith("%"))
        exact = Decimal(text.lower().replace(".inf", "inf"))
        number = float(exact)
        if whole and not (math.isfinite(number) and exact == exact.to_integral_value()):
            raise self._refuse(value, "a whole number")
        if limits := _INTERVAL.search(self.help):
            low, high = float(limits[2]), float(limits[3])
            above, below = (
                low < number or (limits[1], low) == ("[", number),
                number < high or (limits[4], high) == ("]", number),
            )
            if not (above and below):
                guesses = [each for each in (number / 100, 1 - number) if number > 0 and low <= each <= high <= 1]
                raise self._refuse(
                    value, limits[0], f" Did you mean {guesses[0]:.10g}?" if guesses and number != 1 else ""
                )
        return int(exact) if whole else number

    def _single(self, value: Any, kind: str) -> Any:
        if kind in ("int", "float"):
            return self._number(value, kind == "int")
        if kind == "bool":
            word = _plain(str(value)).lower()
            if word not in _WORDS:
                raise self._refuse(value, "true or false")
            return _WORDS[word]
        if isinstance(value, bool) or not isinstance(value, str | int | os.PathLike | None):
            raise self._refuse(value, "text", " Pass it with -r, which keeps it as typed.")
        return "" if value is None else str(value)

    def _items(self, value: Any) -> list[Any]:
        if not isinstance(value, str):
            return list(value) if isinstance(value, Collection) and not isinstance(value, dict) else [value]
        text = _plain(value)
        if _COMMA_IN_NUMBER.fullmatch(text) or re.fullmatch(r"\d+,\d+( +\d+,\d+)+", text):
            raise self._refuse(value, "unambiguous", " Write one number with a point, or a list in square brackets.")
        if text[:1] + text[-1:] in ("[]", "()"):
            text = text[1:-1].strip()
        if ";" in text:
            return text.split(";")
        return re.split(r"\s*,\s*|\s+", text.removesuffix(",")) if text else []

    def convert(self, value: Any) -> Any:
        """`value` as this parameter's type, or a ParameterError that names it."""
        if not self.kind.startswith("list["):
            return self._single(value, self.kind)
        items = self._items(value)
        if not 1 <= len(items) <= _LONGEST_LIST:
            raise self._refuse(value, f"a list of 1 to {_LONGEST_LIST} values")
        values = [self._single(item, self.kind[5:-1]) for item in items]
        if "distinct" in self.help and len(set(values)) < len(values):
            raise self._refuse(value, "a list without repeats")
        return values

    @property
    def default_value(self) -> Any:
        return self.convert(ast.literal_eval(self.default))


def declared(cell: str) -> dict[str, Parameter]:
    """The parameters that the text of a cell declares: its annotated assignments, with their trailing comments."""
    try:
        nodes = ast.parse(cell).body
    except SyntaxError:  # the history holds every cell that was run, valid or not
        return {}
    lines, found = cell.encode().splitlines(), {}
    for node in nodes:
        if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name) and node.value and node.end_lineno:
            comment = lines[node.end_lineno - 1][node.end_col_offset :].decode().strip(" #")
            default = ast.get_source_segment(cell, node.value) or ""
            found[node.target.id] = Parameter(node.target.id, ast.unparse(node.annotation), default, comment)
    return found


def check_namespace(namespace: dict[str, Any]) -> dict[str, Any]:
    """Check and convert, in place, the parameters of a running notebook or script, and return them.

    The declarations and papermill's injected cell are read from IPython's history, or else from the script.
    """
    if "In" in namespace:
        cells = namespace["In"]
    else:
        with open(namespace["__file__"], encoding="utf-8") as script:
            cells = re.split(r"\n(?=# %%)", script.read())
    found = [i for i, cell in enumerate(cells) if "output_dir" in declared(cell)]
    if not found:
        raise ParameterError("Run the parameters cell first. It must declare output_dir, with its type.")
    parameters = declared(cells[found[-1]])
    for cell in cells[found[-1] + 1 :]:
        if cell.startswith("# Parameters\n"):
            for name in re.findall(r"^(\S+) = ", cell, re.MULTILINE):
                if name not in parameters:
                    raise unknown_parameter(name, parameters)
    values = {name: parameter.convert(namespace[name]) for name, parameter in parameters.items()}
    namespace.update(values)
    return values
