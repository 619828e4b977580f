"""Show how the files were read: all that ``--dry-run`` prints."""

from typing import Any

import pandas as pd

from sknss.io import Study, count, show, show_some, tabulate

from ._verdict import time_zero

_ROWS = 5
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "|": "bars"}


def what_was_read(study: Study) -> str:
    """The study's size, in a sentence."""
    seen = f"{study.events_file['kind']} of {study.outbreak.observed.sum():,} of them"
    if study.lists_cases:
        undated = f" ({len(study.undated):,} without an onset)" if study.undated else ""
        seen = f"{count(study.n_cases, 'case')} among them{undated}"
    return (
        f"Read {count(len(study.nodes), 'person', 'people')}, {count(len(study.contacts), 'contact')}, {seen}, and "
        f"{count(0 if study.covariates is None else study.covariates.shape[1], 'covariate')}."
    )


def preview(study: Study) -> str:
    """For each file its form, its columns, and its first rows as the model will see them."""
    details = {}
    if "contacts" in study.files:
        direction = "one way" if study.files["contacts"]["directed"] else "both ways"
        rows = study.contacts.drop(columns=["directed", "listed"], errors="ignore")
        details["contacts"] = f"  The first contacts, which infect {direction}:\n{_first_rows(study, rows)}"
    seen = {"cases": study.events, "observations": study.tests if study.lists_cases else study.events}
    for kind, rows in seen.items():
        if kind in study.files:
            earliest = _first_rows(study, rows.sort_values("time", kind="stable"))
            details[kind] = f"  The earliest {study.files[kind]['kind']}:\n{earliest}"
    if (nodes := study.files.get("nodes")) is not None:
        details["nodes"] = (
            f"  Numbers: {show_some(nodes['numeric'], 20) or 'none'}\n"
            f"  Categories: {show_some(nodes['categorical'], 20) or 'none'}"
        )
    sections = [f"{_describe(kind, study.files[kind])}\n{detail}" for kind, detail in details.items()]
    return "\n\n".join([*sections, f"{what_was_read(study)}\n{time_zero(study)}"])


def _describe(kind: str, file: dict[str, Any]) -> str:
    form = [file["format"]]
    if file["format"] == "text":
        separator = _SEPARATORS.get(file["separator"], show(file["separator"]))
        form = [f"{file['encoding']} text separated by {separator}"]
    if "sheet" in file:
        form.append(show(file["sheet"]))
    if file["header_line"] is None:
        form.append("no header")
    elif file["header_line"] > 1:
        form.append(f"header on line {file['header_line']}")
    if "times" in file:
        order = file.get("date_order") or file.get("weeks")
        form.append(f"times are {file['times']}{f' ({order})' if order else ''}")
    roles = [
        f"{show(label)} as {role.removeprefix('nodes_').removeprefix('contact_')}"
        for role, label in [
            *file["columns"].items(),
            *(("a group", label) for label in file.get("groups", ())),
        ]
    ]
    return (
        f"{kind.capitalize()}: {file['path']}\n  {count(file['rows'], 'row')}; {', '.join(form)}\n"
        f"  Columns: {', '.join(roles)}"
    )


def _first_rows(study: Study, table: pd.DataFrame) -> str:
    rows = table.head(_ROWS).astype(object)
    if "time" in rows:
        labels = [
            "not by the end" if pd.isna(step) else study.clock.label(int(step)) for step in rows["time"]
        ]
        rows = rows.assign(time=labels)
    return "\n".join(f"  {line}" for line in tabulate([list(rows), *rows.to_numpy().tolist()]).splitlines())
