"""Split text into cells: CSV with any usual separator, and plain edge lists."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ._encoding import decode, tidy
from ._grid import Cell, Grid, check_size
from ._reading import InputError, Reading

_SEPARATORS = "\t;,| "
# networkx writes an edge's attributes as a dictionary, spaces and all.
_WORD = re.compile(r'\{[^{}]*\}|"[^"]*"|\S+')
COMMENT = re.compile(r"[#%]+(\s|$)|```")  # "#12" is an id


def read_delimited(data: bytes, name: str, reading: Reading) -> Grid:
    """Read a text file, finding its encoding and separator."""
    text, encoding = decode(data, name, reading)
    text = tidy(text).replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    check_size(name, rows=text.count("\n"))
    if stated := re.match(r'"?sep=(.)"?\n', text):
        separator, text = stated[1], text[stated.end() - 1 :]
    else:
        separator = _find_separator(text)
    check_size(name, cells=text.count(separator))
    if separator != " " and '" ' in text:
        text = re.sub(f'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    grid = Grid([], [], {"format": "text", "encoding": encoding, "separator": separator})
    last = 0
    try:
        for end, row in _split(text, separator, strict=True):
            if any(row):
                grid.rows.append(row)
                grid.lines.append(last + 1)
            last = end
    except csv.Error as error:
        raise InputError(
            f"{name}, line {last + 1}: a quotation mark is not closed where its cell ends, or a cell is "
            f"far too long ({error}). Correct the line."
        ) from None
    return grid


def _split(text: str, separator: str, *, strict: bool) -> Iterator[tuple[int, list[Cell]]]:
    """Yield each row with the line on which it ends."""
    if separator == " ":
        for number, line in enumerate(io.StringIO(text), 1):
            yield number, [word.strip('"') for word in _WORD.findall(line)]
    else:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
        for row in reader:
            yield reader.line_num, list(map(str.strip, row))


def _find_separator(text: str) -> str:
    """Take the separator that splits the most lines into one same number of cells."""
    lines = (line for line in io.StringIO(text[: 1 << 20]) if line.strip() and not COMMENT.match(line))
    sample = re.sub(r" \{'[^{}\n]*\}$", "", "".join(islice(lines, 100)), flags=re.MULTILINE)

    def score(separator: str) -> float:
        widths: list[int] = []
        with suppress(csv.Error):
            widths.extend(len(row) for _, row in _split(sample, separator, strict=False))
        split = Counter(width for width in widths if width > 1)
        if separator == " " and 2 * split.total() <= len(widths):
            return 0
        # Names and dates hold spaces too, so spaces separate only where nothing else comes close.
        return (max(split.values(), default=0) + split.total()) * (0.3 if separator == " " else 1)

    return max(_SEPARATORS, key=score)
