"""Join the checked tables into one study, on one clock."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._cases import CaseTimes, count_population, time_cases
from ._clock import Clock, Span
from ._contacts import time_contacts
from ._covariates import encode
from ._doubts import query_links
from ._events import time_statuses
from ._onsets import Onsets, add_unlisted, time_onsets
from ._problems import InputError
from ._reading import Reading
from ._reports import Reports
from ._study import CONTACT, LISTED, Study
from ._table import Table
from ._transmissions import names_infectors
from ._values.times import Times
from ._wording import count, show_some


@dataclass
class Checked:
    """What the tables hold. After an error, whatever depends on it is missing."""

    people: list[str] = field(default_factory=list)
    times: dict[str, Times] = field(default_factory=dict)
    onsets: tuple[Times, Onsets] | None = None
    statuses: tuple[Times, NDArray[np.str_]] | None = None
    reports: Reports | None = None
    span: Span | None = None
    clock: Clock | None = None
    links: dict[str, pd.DataFrame] = field(default_factory=dict)  # by table
    groups: list[pd.DataFrame] = field(default_factory=list)
    covariates: pd.DataFrame | None = None


def build(tables: Mapping[str, Table], reading: Reading, checked: Checked, unsure: Collection[str]) -> Study:
    """Return the study. ``unsure`` people had a row of observations skipped."""
    people, span, links = checked.people, checked.span, checked.links
    assert span is not None
    for kind in links:
        tables[kind].how["lists_infectors"] = names_infectors(tables[kind])
    if checked.onsets and checked.reports:
        met = [(tables[kind], contacts) for kind, contacts in links.items()]
        timing = time_cases(*checked.onsets, checked.reports, span, met, checked.times.get("observations"))
    else:
        assert checked.clock is not None
        timing = CaseTimes(checked.clock, {}, reading.serial_interval)
    clock, as_cases = timing.clock, "cases" in tables
    if "contacts" in checked.times:
        links["contacts"] = time_contacts(links["contacts"], checked.times["contacts"], clock)

    intervals: dict[str, tuple[int, int]] = {}
    tests = time_statuses(checked.statuses[1], checked.statuses[0], clock, span) if checked.statuses else None
    events, n_cases, only_cases = tests, 0, as_cases
    if checked.onsets:
        times, onsets = checked.onsets
        events, intervals = time_onsets(onsets, times, clock, span)
        listed = {*times.table.text(times.table.roles["id"]), *unsure, *timing.undated}
        n_cases = (
            int(events["time"].count())
            + len(intervals)
            + (len(timing.undated) if as_cases else int(onsets.unknown.sum()))
        )
        only_cases |= listed.issuperset(people) and bool((onsets.unknown | ~np.isnan(times.values)).all())
        if reading.unlisted == "uninfected" or as_cases:
            listed |= _ill_by_tests(tests, listed, reading)
            events = add_unlisted(events, people, listed)
        if as_cases and (well := [person for person in people if person not in listed]):
            reading.note(
                f"{count(len(well), 'person is', 'people are')} not among the cases, and so without symptoms: "
                f"{show_some(well)}."
            )
        for kind, contacts in links.items():
            incubates = "incubation" in times.table.how
            query_links(
                tables[kind],
                contacts,
                events.set_index("node")["time"],
                incubates=incubates,
                as_cases=as_cases,
            )
    population = count_population(reading, people, n_cases, only_cases=only_cases)

    F = encoder = None
    if checked.covariates is not None and checked.covariates.shape[1]:
        F, encoder = encode(checked.covariates, people, tables["nodes"].name)
    elif checked.covariates is not None and not tables["nodes"].groups:
        reading.note(f"{tables['nodes'].name} has no covariate that can be used.")
    for kind, contacts in links.items():
        tables[kind].how["contacts"] = len(contacts)
    contacts = _join(tables, links, checked.groups) if as_cases or checked.groups else links["contacts"]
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
        undated=timing.undated,
        tests=tests if as_cases else None,
        population=population,
        serial_interval=timing.serial_interval,
    )


def _ill_by_tests(tests: pd.DataFrame | None, listed: Collection[str], reading: Reading) -> set[str]:
    """Those whom a test or a state shows as infected, though they are no listed case."""
    if tests is None:
        return set()
    ill = tests["positive"] if "positive" in tests else tests["state"] != "S"
    people = [person for person in dict.fromkeys(tests["node"][ill]) if person not in listed]
    if people:
        reading.note(
            f"{count(len(people), 'person is', 'people are')} infected by the observations but not among the cases, so "
            f"only the observations speak of them: {show_some(people)}."
        )
    return set(people)


def _join(
    tables: Mapping[str, Table], links: Mapping[str, pd.DataFrame], groups: list[pd.DataFrame]
) -> pd.DataFrame:
    """One table of all contacts, each with its kind, its direction, and whether it was listed as a transmission."""
    parts: list[pd.DataFrame] = []
    for kind, contacts in links.items():
        how = tables[kind].how
        part = contacts.assign(directed=how["directed"], listed=how["lists_infectors"])
        # A link that both tables list counts once.
        if kind == "infectors" and parts and parts[0]["listed"].all():
            pairs = [pd.MultiIndex.from_frame(each[["source", "target"]]) for each in (part, parts[0])]
            part = part[~pairs[0].isin(pairs[1])]
        parts.append(
            part if "type" in part else part.assign(type=LISTED if how["lists_infectors"] else CONTACT)
        )
    parts = [
        part
        for part in (*parts, *(each.assign(directed=False, listed=False) for each in groups))
        if len(part)
    ]
    if len({"transmission" in part for part in parts}) > 1:
        raise InputError(
            f"{tables['contacts'].name} gives each contact's rate, but the rates of groups and listed infectors are "
            "learned, and the two cannot be mixed. Pass the column of rates to --ignore."
        )
    none = pd.DataFrame({"source": [], "target": [], "type": []}, dtype=object).assign(
        directed=False, listed=False
    )
    return pd.concat(parts) if parts else none


def _once(messages: list[str]) -> list[str]:
    """One file that serves as several tables would say things twice."""
    return list(dict.fromkeys(message.replace("….", "…") for message in messages))
