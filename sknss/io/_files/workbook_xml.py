"""Look through a workbook's XML for what calamine does not tell.

It gives a failed or uncomputed formula as an empty cell, and the number shown as 007 as 7. It also allocates
the whole rectangle around a sheet's cells, so that size is checked first.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable
from functools import lru_cache
from xml.parsers import expat

from .._limits import check_size
from .._problems import InputError

Attributes = dict[str, str]
Shown = dict[tuple[int, int], str]  # by row and column, from 0


def survey_xlsx(archive: zipfile.ZipFile, name: str) -> dict[str, Shown]:
    """Return, for each visible sheet, the cells that show something other than their value."""
    links = {link["Id"]: link for link in _find(archive, name, "xl/_rels/workbook.xml.rels", "Relationship")}
    widths = _padded_styles(archive, name)
    shown = {}
    for sheet in _find(archive, name, "xl/workbook.xml", "sheet"):
        link = links[next(value for key, value in sheet.items() if key.endswith(":id"))]
        if sheet.get("state", "visible") == "visible" and link["Type"].endswith("worksheet"):
            survey = _Sheet(name, widths)
            part = posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")
            _parse(archive, name, part, survey.start, survey.end, survey.text.append)
            shown[sheet["name"]] = survey.shown
    return shown


class _Sheet:
    """Follows the elements of one sheet."""

    def __init__(self, name: str, widths: dict[str, int]) -> None:
        self.name, self.widths = name, widths
        self.shown: Shown = {}
        self.text: list[str] = []
        self.row = self.column = -1
        self.height = self.width = 0
        self.cell: Attributes = {}

    def start(self, tag: str, attributes: Attributes) -> None:
        self.text.clear()
        if tag == "c":
            self.cell, self.column = attributes, self.column + 1
            if place := attributes.get("r"):
                letters = place.rstrip("0123456789")
                self.row, self.column = int(place[len(letters) :]) - 1, _column_number(letters)
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1

    def end(self, tag: str) -> None:
        if tag not in ("v", "f", "is"):
            return
        if self.row >= self.height or self.column >= self.width:
            self.height, self.width = max(self.height, self.row + 1), max(self.width, self.column + 1)
            check_size(self.name, rows=self.height, columns=self.width, cells=self.height * self.width)
        place, text, kind = (self.row, self.column), "".join(self.text), self.cell.get("t", "n")
        if tag == "f":
            self.shown[place] = f"={text}"  # unless a result follows
        elif kind == "e":
            self.shown[place] = text
        elif kind == "n" and text.isdecimal() and (width := self.widths.get(self.cell.get("s", ""))):
            self.shown[place] = text.zfill(width)
        elif text or kind != "n":
            self.shown.pop(place, None)


@lru_cache(maxsize=1 << 14)
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1])) - 1


def _padded_styles(archive: zipfile.ZipFile, name: str) -> dict[str, int]:
    """The styles that pad a number with zeros, and to which width."""
    formats: dict[str, int] = {}
    styles: list[str] = []

    def start(tag: str, attributes: Attributes) -> None:
        if tag == "numFmt" and re.fullmatch("0{2,40}", attributes["formatCode"]):
            formats[attributes["numFmtId"]] = len(attributes["formatCode"])
        elif tag == "cellXfs":
            styles.clear()  # those before it belong to named styles
        elif tag == "xf":
            styles.append(attributes.get("numFmtId", ""))

    if "xl/styles.xml" in archive.namelist():
        _parse(archive, name, "xl/styles.xml", start)
    return {str(style): formats[number] for style, number in enumerate(styles) if number in formats}


def check_ods(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse a sheet whose repeated rows and cells unpack beyond the limits."""
    row = column = width = 0

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal row, column, width
        if tag == "table":
            row = width = 0
        elif tag == "table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                width = max(width, column)
                check_size(name, rows=row, columns=width, cells=row * width)

    _parse(archive, name, "content.xml", start)


def _find(archive: zipfile.ZipFile, name: str, part: str, wanted: str) -> list[Attributes]:
    found: list[Attributes] = []
    _parse(archive, name, part, lambda tag, attributes: found.append(attributes) if tag == wanted else None)
    return found


def _parse(
    archive: zipfile.ZipFile,
    name: str,
    part: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] = lambda tag: None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Call back for each element, by its name without a prefix, which suits Strict workbooks too."""

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{name} defines XML entities, which can unpack without limit. Save it again.")

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2])
    parser.CharacterDataHandler, parser.EntityDeclHandler = text, refuse_entity
    members = {member.casefold(): member for member in archive.namelist()}
    with archive.open(members[part.casefold()]) as file:
        parser.ParseFile(file)
