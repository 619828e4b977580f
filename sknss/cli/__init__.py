"""The ``sknss`` command."""

import io
import sys
from collections.abc import Sequence

__all__ = ["main"]


def main(args: Sequence[str] | None = None) -> None:
    """Run the command and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id may be beyond the terminal's alphabet
    try:
        from ._commands import sknss

        sknss.main(args, prog_name="sknss")
    except ModuleNotFoundError as error:  # each command imports what it needs when it runs
        if error.name is None or error.name.startswith("sknss"):
            raise
        sys.exit(f"The sknss command needs {error.name}. Install it with: pip install 'sknss[cli]'")
