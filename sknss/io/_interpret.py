"""Read the cells of tables whose columns have roles: check them all, and build the study if all is well."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from ._build import Checked, build
from ._clock import make_clock, read_span
from ._columns.groups import suggest_groups
from ._columns.header import refuse_overflow
from ._columns.parts import join_parts
from ._contacts import read_contacts
from ._covariates import read_covariates
from ._events import read_statuses
from ._groups import group_contacts
from ._onsets import read_onsets, refuse_second_onsets
from ._outcomes import Outcomes
from ._outliers import query_times
from ._people import match_people
from ._reading import Reading
from ._reports import read_reports
from ._study import Study
from ._table import Table
from ._values.times import TimeReader, Times

# The columns of times, by their name in `Checked.times`.
_TIMES = (
    ("cases", "cases", "time"),
    ("observations", "observations", "time"),
    ("contacts", "contacts", "contact_time"),
    ("contacts", "contacts", "contact_start"),
    ("until", "contacts", "contact_end"),
)


def interpret(tables: Mapping[str, Table], reading: Reading, unsure: Collection[str]) -> Study | None:
    """Return the study, or None if ``reading`` has errors. ``unsure`` people had a row of observations skipped."""
    checked = _check(tables, reading, unsure)
    if not reading.errors:
        with reading.attempt():
            return build(tables, reading, checked, unsure)
    return None


def _check(tables: Mapping[str, Table], reading: Reading, unsure: Collection[str]) -> Checked:
    for table in tables.values():
        table.how["rows"] = len(np.unique(table.lines))
        refuse_overflow(table)
    with_ids = {kind: table for kind, table in tables.items() if table.id_columns}
    checked = Checked(match_people(with_ids, reading, unsure))

    reader = TimeReader(reading)
    for name, kind, role in _TIMES:
        if kind in tables and (column := tables[kind].roles.get(role)) is not None:
            with reading.attempt():
                join_parts(tables[kind], column)
                onsets = role == "time" and tables[kind].how.get("kind", "onsets") == "onsets"
                checked.times[name] = reader.column(tables[kind], column, onsets=onsets)
    observed = [times for times in checked.times.values() if "kind" in times.table.how]
    if observed:
        with reading.attempt():
            _check_observations(checked, observed, reader, reading)
    if "contacts" in with_ids:
        with reading.attempt():
            checked.links["contacts"] = read_contacts(
                tables["contacts"], *map(checked.times.get, ("contacts", "until"))
            )
    if "infectors" in tables:
        checked.links["infectors"] = read_contacts(tables["infectors"], None)
    with reading.attempt():
        checked.groups = group_contacts(with_ids.values())
    if "nodes" in with_ids:
        others = [table for kind, table in with_ids.items() if kind != "nodes"]
        with reading.attempt():
            checked.covariates = read_covariates(
                tables["nodes"], Outcomes(tables["nodes"], others, _ill(checked)).why_not
            )
    return checked


def _check_observations(
    checked: Checked, observed: list[Times], reader: TimeReader, reading: Reading
) -> None:
    for times in observed:
        if times.table.how["kind"] == "onsets":
            checked.onsets = times, read_onsets(times.table, times)
        else:
            checked.statuses = times, read_statuses(times.table, times)
    checked.span = span = read_span(list(checked.times.values()), reader, reading)
    for times in observed:
        table, onsets = times.table, times.table.how["kind"] == "onsets"
        if checked.onsets and table.lists_cases:
            checked.reports = read_reports(times, checked.onsets[1].unknown, span)
        table.note_columns(
            [c for c in table.spare_columns() if table.label(c) not in table.how.get("case_columns", ())]
        )
        if onsets:
            suggest_groups(table)
        query_times(times, span, onsets=onsets)
        if checked.onsets and onsets and "id" in table.roles:
            refuse_second_onsets(checked.onsets[1], times)
    table = observed[0].table
    if not table.bad.all() and not table.lists_cases:  # whose clock depends on the links too
        lead = math.ceil(table.how["incubation"][0]) if "incubation" in table.how else 0
        checked.clock = make_clock(observed[0], span, onsets=table.how["kind"] == "onsets", lead=lead)


def _ill(checked: Checked) -> set[str]:
    """Everybody who was seen infected, or may have been."""
    seen = []
    if checked.onsets:
        times, onsets = checked.onsets
        seen.append((times.table, ~np.isnan(times.values) | onsets.unknown))
    if checked.statuses:
        times, statuses = checked.statuses
        seen.append((times.table, ~np.isin(statuses, ["", "S", "negative"])))
    return {
        person
        for table, rows in seen
        if "id" in table.roles
        for person in table.cells[rows, table.roles["id"]]
    }
