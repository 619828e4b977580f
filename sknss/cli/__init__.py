"""The ``sknss`` command."""

import io
import sys
from collections.abc import Sequence

__all__ = ["main"]


def main(args: Sequence[str] | None = None) -> None:
    """Run the command and exit."""
    try:
        from ._commands import sknss
    except ModuleNotFoundError as error:
        sys.exit(f"The sknss command needs {error.name}. Install it with: pip install 'sknss[cli]'")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id may be beyond the terminal's alphabet
    sknss.main(args, prog_name="sknss")
