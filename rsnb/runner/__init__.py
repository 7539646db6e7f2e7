"""The command line, notebook execution and the HTML pages. Only the `rsnb` command is public."""

from rsnb.runner._cli import main

__all__ = ["main"]
