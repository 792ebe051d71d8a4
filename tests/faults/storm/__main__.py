from pathlib import Path
from tempfile import mkdtemp

import typer

from tests.faults.storm.run import storm


def main(faults: int = 1000, seed: int = 1) -> None:
    """The seed fixes the faults and their lengths. What they meet depends on the machine's timing."""
    folder = Path(mkdtemp(prefix="slotwise-storm-"))
    print(f"The processes' logs are in {folder}")
    storm(faults, seed, folder)


app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
app.command()(main)
app()
