"""Read xlsx, xls and ods workbooks."""

import io
import zipfile
from collections.abc import Iterator

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from .._problems import InputError
from .grid import Grid, make_grid, to_cell
from .workbook_xml import check_ods, survey_xlsx


def read_workbook(data: bytes, name: str, kind: str) -> Iterator[Grid]:
    """Yield the visible sheets, with each cell as the spreadsheet shows it."""
    shown = {}
    if kind != "xls":
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if kind == "xlsx":
                shown = survey_xlsx(archive, name)
            else:
                check_ods(archive, name)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise InputError(f"{name} has a password. Save it without one.") from None
    for sheet in book.sheets_metadata:
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet:
            values = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            rows = [[to_cell(value) for value in row] for row in values]
            for (row, column), text in shown.get(sheet.name, {}).items():
                rows.extend([] for _ in range(row + 1 - len(rows)))
                rows[row].extend([""] * (column + 1 - len(rows[row])))
                rows[row][column] = text
            yield make_grid(name, rows, format=kind, sheet=sheet.name)
