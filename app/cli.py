"""The `slotwise` command."""

import sys
from contextlib import suppress

from app.infra.solver.launch import launch_ahead


def main() -> None:
    if sys.argv[1:2] == ["solve"]:
        with suppress(OSError):  # The solve tries again, and says what is wrong.
            launch_ahead()
    from app.commands import main as commands

    commands.main()
