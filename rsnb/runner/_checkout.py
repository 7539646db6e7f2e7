"""What `make` does in a checkout: run what has changed into site/, and refresh the committed results from there."""

from pathlib import Path

import click

from rsnb.runner import _catalogue, _records
from rsnb.runner._cli import default_jobs, exit_after
from rsnb.runner._run import run
from rsnb.runner._scorecard import scorecard


def _refresh(path: Path, content: bytes) -> None:
    if not path.is_file() or path.read_bytes() != content:
        path.parent.mkdir(exist_ok=True)
        staged = path.with_name(f".{path.name}.new")
        staged.write_bytes(content)
        staged.replace(path)


@click.command()
def _make() -> int:
    site = Path("site")
    if not run({name: {} for name in _catalogue.NAMES}, site, default_jobs(), only_changed=True):
        return 1
    records = {name: _records.read(name, site) or {} for name in _catalogue.NAMES}
    for file in (file for record in records.values() for file in record["files"]):
        _refresh(Path("notebooks" if file.endswith(".ipynb") else "figures", file), (site / file).read_bytes())
    claims = {name: record["claims"] for name, record in records.items()}
    _refresh(Path("docs", "scorecard.md"), scorecard(claims).encode())
    return 0


if __name__ == "__main__":
    exit_after(_make)
