"""What the notebooks share: parameter checks, the plot style, computed prose, verdicts and saving."""

from rsnb.report._display import colours, say, table
from rsnb.report._notebook import Notebook
from rsnb.report._parameters import ParameterError, require
from rsnb.report._plots import diagram, error_bars, huge_k_axis, largest_gap, proportion

__all__ = [
    "Notebook",
    "ParameterError",
    "colours",
    "diagram",
    "error_bars",
    "huge_k_axis",
    "largest_gap",
    "proportion",
    "require",
    "say",
    "table",
]
