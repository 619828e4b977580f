import pytest
from io_ward import WARD

from sknss.io import read_study


@pytest.fixture
def read_tables(tmp_path):
    """Call `read_study` with each table given as a text, as bytes or as a path."""

    def read_tables(**arguments):
        for kind in ("cases", "contacts", "observations", "nodes"):
            content = arguments.get(kind)
            if isinstance(content, str | bytes):
                arguments[kind] = tmp_path / f"{kind}.csv"
                arguments[kind].write_bytes(content.encode() if isinstance(content, str) else content)
        return read_study(**arguments)

    return read_tables


@pytest.fixture
def ward(read_tables):
    """Read the ward's study, with any table replaced."""
    return lambda **changes: read_tables(**WARD | changes)
