"""Workbooks, archives, code pages and limits."""

import bz2
import io
import lzma
import sys
import warnings
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from io_ward import IDS, WARD, assert_ward, dates

from sknss.io import InputError

ROWS = [
    ["id", "onset"],
    *([who, date.fromisoformat(day) if day else None] for who, day in zip(IDS, dates(), strict=True)),
]


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xlsx(rows=ROWS, edits=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in edits:
        assert any(old in text for text in members.values())
        members = {name: text.replace(old, new) for name, text in members.items()}
    return zipped(members)


def ods(rows):
    spaces = " ".join(
        f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="One">{rows}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def ods_cell(value):
    if isinstance(value, date):
        return f'<table:table-cell office:value-type="date" office:date-value="{value}"></table:table-cell>'
    text = f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
    return text if value else "<table:table-cell/>"


STRICT = [
    ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
    (
        "schemas.openxmlformats.org/officeDocument/2006/relationships",
        "purl.oclc.org/ooxml/officeDocument/relationships",
    ),
]
SAVED = {
    "strict xlsx": lambda: xlsx(edits=STRICT),
    "xls": lambda: Path(__file__).with_name("onsets.xls.gz"),
    "ods": lambda: ods(
        "".join(f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>" for row in ROWS)
    ),
    "bz2": lambda: bz2.compress(WARD["observations"].encode()),
    "xz": lambda: lzma.compress(WARD["observations"].encode()),
    "zip": lambda: zipped({"a/list.csv": WARD["observations"], "__MACOSX/a/._list.csv": b"\0\5\26\7"}),
    "zipped xlsx": lambda: zipped({"list.xlsx": xlsx(), "logo.png": b"\x89PNG\r\n\x1a\n\1\2\3"}),
}


@pytest.mark.parametrize("how", SAVED)
def test_saved_as(ward, how):
    assert_ward(ward(observations=SAVED[how]()))


def test_one_archive_holds_all_tables(ward, tmp_path):
    path = tmp_path / "study.zip"
    path.write_bytes(
        zipped({"a.csv": WARD["contacts"], "b.csv": WARD["observations"], "README": "Two tables."})
    )
    assert_ward(ward(contacts=path, observations=path))
    path.write_bytes(zipped({"old/b.csv": "id,t\nK4,1\nK2,2\n", "new/c.csv": WARD["observations"]}))
    with pytest.raises(InputError, match=r"Name one, as in .*study\.zip:old/b\.csv"):
        ward(observations=path)
    assert_ward(ward(observations=tmp_path / "study.zip:c.csv"))


def test_a_computed_formula_gives_its_result(ward):
    rows = [["id", "t"], ["K4", 0], ["K7", 3], ["K2", 6], ["K9", 10], ["K5", 77]]
    edits = [("<v>3</v>", "<f>1+2</f><v>3</v>"), ('t="n"><v>77</v>', 't="str"><f>""</f><v></v>')]
    assert_ward(ward(observations=xlsx(rows, edits)))


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress, lambda data: zipped({"a.csv": data})])
def test_packed_files_keep_within_the_limit(ward, monkeypatch, pack):
    monkeypatch.setattr("sknss.io._limits.MAX_BYTES", 1_000_000)
    with pytest.raises(InputError, match="limit of 1 MB unpacked"):
        ward(contacts=pack(b"from,to\n" + bytes(range(97, 123)) * 40_000))
    with pytest.raises(InputError, match=r"contacts\.csv cannot be read as"):
        ward(contacts=pack(WARD["contacts"].encode())[:-9])


def test_a_far_cell_is_refused_before_its_rectangle_is_made(ward):
    repeated = (
        '<table:table-row table:number-rows-repeated="900000"><table:table-cell office:value-type="float" '
        'office:value="1" table:number-columns-repeated="900"/></table:table-row>'
    )
    for content in (xlsx(edits=[('r="A6"', 'r="XFD1048576"')]), ods(repeated)):
        with pytest.raises(InputError, match="limit of 50,000,000 cells"):
            ward(observations=content)


def test_columns_are_limited(ward, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="limit of 20,000 columns"):
        ward(nodes=("id" + ",x" * 20_000 + "\n") * 3)
    monkeypatch.setattr("sknss.io._limits.MAX_COLUMNS", 2)
    pd.DataFrame({"id": IDS, "a": 1, "b": 2}).to_parquet(path := tmp_path / "wide.parquet")
    for content in (path, xlsx([["id", "a", "b"], ["K4", 1, 2]])):
        with pytest.raises(InputError, match="limit of 2 columns"):
            ward(nodes=content)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("gbk", ["陈静", "黄磊"]),
        ("gbk", ["北京", "广东"]),
        ("gbk", ["张伟", "王芳", "李娜", "刘洋", "杨帆"]),
        ("gbk", ["发热门诊", "密切接触者"]),
        ("cp949", ["김민준", "박서연"]),
        ("cp949", ["서울", "부산", "대구"]),
        ("cp950", ["陳志明", "林淑芬", "黃俊傑", "張雅婷"]),
    ],
)
def test_chinese_and_korean_are_told_apart(ward, page, names):
    contacts = WARD["contacts"] + "".join(f"K5,{name}\n" for name in names)
    assert ward(contacts=contacts.encode(page)).nodes[5:] == names


def test_reading_never_touches_the_warning_filters(ward, monkeypatch):
    """They belong to the whole process, so threads that swap them leave each other's in place."""
    callers, enter = [], warnings.catch_warnings.__enter__

    def spy(self):
        callers.append(sys._getframe(1).f_globals["__name__"])
        return enter(self)

    extension = '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    book = xlsx(edits=[("</worksheet>", extension)])
    contacts = "from,to,date\nK4,K7,28 May 2024 10:00 XYZT\n"
    with warnings.catch_warnings(action="error"):
        monkeypatch.setattr(warnings.catch_warnings, "__enter__", spy)
        study = ward(observations=book, contacts=contacts)
    assert study.contacts["time"].tolist() == [1]
    assert [caller for caller in callers if caller.startswith("sknss")] == []
