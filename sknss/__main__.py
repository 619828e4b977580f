"""``python -m sknss`` is the ``sknss`` command."""

from .cli import main

if __name__ == "__main__":
    main()
