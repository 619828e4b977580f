"""Read the cells of tables whose columns have roles: check them all, and build the study if all is well."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._clock import Clock, Span, make_clock, read_span
from ._columns.header import refuse_overflow
from ._columns.parts import join_parts
from ._contacts import read_contacts, time_contacts
from ._covariates import encode, read_covariates
from ._doubts import query_intervals, query_links
from ._events import read_statuses, time_statuses
from ._onsets import Onsets, add_unlisted, read_onsets, refuse_second_onsets, time_onsets
from ._outcomes import Outcomes
from ._outliers import query_times
from ._people import match_people
from ._reading import Reading
from ._study import Study
from ._table import Table
from ._values.times import TimeReader, Times


@dataclass
class _Checked:
    """What the tables hold. After an error, whatever depends on it is missing."""

    people: list[str] = field(default_factory=list)
    times: dict[str, Times] = field(default_factory=dict)  # by table
    seen: Onsets | NDArray[np.str_] | None = None
    span: Span | None = None
    clock: Clock | None = None
    contacts: pd.DataFrame | None = None
    covariates: pd.DataFrame | None = None


def interpret(tables: Mapping[str, Table], reading: Reading, unsure: Collection[str]) -> Study | None:
    """Return the study, or None if ``reading`` has errors. ``unsure`` people had a row of observations skipped."""
    checked = _check(tables, reading, unsure)
    if not reading.errors:
        with reading.attempt():
            return _build(tables, reading, checked, unsure)
    return None


def _check(tables: Mapping[str, Table], reading: Reading, unsure: Collection[str]) -> _Checked:
    for table in tables.values():
        table.how["rows"] = len(np.unique(table.lines))
        refuse_overflow(table)
    with_ids = {kind: table for kind, table in tables.items() if table.id_columns}
    checked = _Checked(match_people(with_ids, reading, unsure))

    reader = TimeReader(reading)
    for kind, role in (("observations", "time"), ("contacts", "contact_time")):
        if kind in tables and (column := tables[kind].roles.get(role)) is not None:
            with reading.attempt():
                join_parts(tables[kind], column)
                onsets = tables[kind].how.get("kind", "onsets") == "onsets" and kind == "observations"
                checked.times[kind] = reader.column(tables[kind], column, onsets=onsets)
    if "observations" in checked.times and "kind" in tables["observations"].how:
        with reading.attempt():
            _check_observations(checked, reader, reading)
    if "contacts" in with_ids:
        with reading.attempt():
            checked.contacts = read_contacts(tables["contacts"], checked.times.get("contacts"))
    if "nodes" in with_ids:
        others = [table for kind, table in with_ids.items() if kind != "nodes"]
        with reading.attempt():
            checked.covariates = read_covariates(
                tables["nodes"], Outcomes(tables["nodes"], others, _cases(checked)).why_not
            )
    return checked


def _check_observations(checked: _Checked, reader: TimeReader, reading: Reading) -> None:
    times = checked.times["observations"]
    table, onsets = times.table, times.table.how["kind"] == "onsets"
    checked.seen = read_onsets(table, times) if onsets else read_statuses(table, times)
    table.note_columns(
        [
            column
            for column in table.spare_columns()
            if table.label(column) not in table.how.get("case_columns", ())
        ]
    )
    checked.span = read_span(times, checked.times.get("contacts"), reader, reading)
    query_times(times, checked.span, onsets=onsets)
    if isinstance(checked.seen, Onsets) and "id" in table.roles:
        refuse_second_onsets(checked.seen, times)
    if not table.bad.all():
        checked.clock = make_clock(times, checked.span, onsets=onsets)


def _cases(checked: _Checked) -> set[str]:
    """Everybody who was seen infected, or may have been."""
    if checked.seen is None:
        return set()
    times = checked.times["observations"]
    if isinstance(checked.seen, Onsets):
        ill = ~np.isnan(times.values) | checked.seen.unknown
    else:
        ill = ~np.isin(checked.seen, ["", "S", "negative"])
    return set(times.table.cells[ill, times.table.roles["id"]])


def _build(
    tables: Mapping[str, Table], reading: Reading, checked: _Checked, unsure: Collection[str]
) -> Study:
    people, seen, span, clock, contacts = (
        checked.people,
        checked.seen,
        checked.span,
        checked.clock,
        checked.contacts,
    )
    assert seen is not None and span is not None and clock is not None and contacts is not None
    seen_at, met = checked.times["observations"], tables["contacts"]
    if "contacts" in checked.times:
        contacts = time_contacts(contacts, checked.times["contacts"], clock)
    met.how["contacts"] = len(contacts)
    query_intervals(met)

    intervals: dict[str, tuple[int, int]] = {}
    if isinstance(seen, Onsets):
        events, intervals = time_onsets(seen, seen_at, clock, span)
        if reading.unlisted == "uninfected":
            events = add_unlisted(events, people, {*seen_at.table.text(seen_at.table.roles["id"]), *unsure})
        query_links(
            met, contacts, events.set_index("node")["time"], incubates="incubation" in seen_at.table.how
        )
    else:
        events = time_statuses(seen, seen_at, clock, span)

    F = encoder = None
    if checked.covariates is not None and checked.covariates.shape[1]:
        F, encoder = encode(checked.covariates, people, tables["nodes"].name)
    elif checked.covariates is not None:
        reading.note(f"{tables['nodes'].name} has no covariate that can be used.")
    return Study(
        nodes=people,
        contacts=contacts.reset_index(drop=True),
        events=events,
        covariates=checked.covariates,
        F=F,
        encoder=encoder,
        clock=clock,
        files={kind: table.describe() for kind, table in tables.items()},
        notes=_once(reading.notes),
        cautions=_once(reading.cautions),
        intervals=intervals,
    )


def _once(messages: list[str]) -> list[str]:
    """One file that serves as several tables would say things twice."""
    return list(dict.fromkeys(message.replace("….", "…") for message in messages))
