"""Split text into cells: CSV with any usual separator, and plain edge lists."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import cast

from .._limits import MAX_COLUMNS, check_size
from .._problems import InputError
from .encoding import decode, tidy
from .grid import Cell, Grid

_SEPARATORS = "\t;,| "
# networkx writes an edge's attributes as a dictionary, spaces and all. A non-breaking space splits nothing.
_WORD = re.compile(r'\{[^{}]*\}|"[^"]*"|[^ \t\n]+')
_COMMENT = re.compile(r"[#%]+(\s|$)|```")  # "#12" is an id
_MARKED_CELL = re.compile(r"##|[#%]\s+(?!\d+$)|```")  # so is "# 12", and a lone "#" heads the row numbers


def read_delimited(data: bytes, name: str, encoding: str | None) -> Grid:
    """Read a text file, finding its encoding and separator."""
    text, encoding, notes = decode(data, name, encoding)
    text = tidy(text).replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    check_size(name, rows=text.count("\n"))
    if stated := re.match(r'"?sep=(.)"?\n', text):
        separator, text = stated[1], text[stated.end() - 1 :]
    else:
        separator = _find_separator(text)
    check_size(name, cells=text.count(separator))
    if separator != " " and '" ' in text:
        text = re.sub(f'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    grid = Grid([], [], {"format": "text", "encoding": encoding, "separator": separator}, notes=notes)
    last = 0
    try:
        for end, row in _split(text, separator, strict=True):
            if len(row) > MAX_COLUMNS:
                check_size(name, columns=len(row))
            if row and row[0][:1] in "#%`" and (comment := _comment(row, separator)) is not None:
                grid.comments[last + 1] = comment
            elif any(row):
                grid.rows.append(cast(list[Cell], row))
                grid.lines.append(last + 1)
            last = end
    except csv.Error as error:
        raise InputError(
            f"{name}, line {last + 1}: a quotation mark is not closed where its cell ends, or a cell is "
            f"far too long ({error}). Correct the line."
        ) from None
    return grid


def _comment(row: list[str], separator: str) -> list[Cell] | None:
    """Return a comment's cells, which may be a header, or None if the row is no comment."""
    alone = separator == " " or not any(row[1:])
    if alone and not row[0].strip("#%") and row[0]:
        return list(row[1:])
    if _MARKED_CELL.match(row[0]) or (len(row) == 1 and re.match(r"#[a-zA-Z]+ ", row[0])):
        return [row[0].lstrip("#%` "), *row[1:]]
    return None


def _split(text: str, separator: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with the line on which it ends."""
    if separator == " ":
        for number, line in enumerate(io.StringIO(text), 1):
            words = [word for word in map(str.strip, _WORD.findall(line)) if word]
            if "#" in words[2:] and words[0] != "#":
                words = words[: words.index("#", 2)]  # a remark at the end of the line
            yield number, [word.strip('"') for word in words]
    else:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
        for row in reader:
            yield reader.line_num, list(map(str.strip, row))


def _find_separator(text: str) -> str:
    """Take the separator that splits the most lines into one same number of cells."""
    lines = (line for line in io.StringIO(text[: 1 << 20]) if line.strip() and not _COMMENT.match(line))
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
