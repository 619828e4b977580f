"""Read the three tables of a study together."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd
from sklearn.pipeline import Pipeline

from sknss import Observations, Outbreak

from ._clock import Clock, make_clock
from ._contacts import read_contacts, to_graph
from ._covariates import encode, read_covariates
from ._events import find_kind, read_events
from ._header import read_table
from ._layouts import CONTACTS, NODES, OBSERVATIONS, ROLES
from ._people import ids_of, match_people
from ._reading import InputError, Reading, count, name_key, show, show_some
from ._table import Table
from ._times import ORDERS, TimeReader

FilePath = str | os.PathLike[str]
_TEST_ACCURACY = {"sensitivity": 0.9, "specificity": 0.99}


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What :func:`read_study` found. Fit it with ``estimator.fit(study.F, study.outbreak)``.

    Attributes
    ----------
    nodes : list of str
        Everybody in any of the tables, in the order of the rows of ``F`` and ``outbreak``.
    contacts : DataFrame
        ``source`` and ``target``; ``time`` (in steps), ``type`` and ``transmission`` where given.
    events : DataFrame
        ``node`` and ``time`` (in steps), with ``state`` or ``positive``. With neither these are
        onsets, and NaN means "not by the end".
    covariates : DataFrame or None
        The covariates before encoding.
    F : DataFrame or None
        The covariates scaled, one-hot encoded and imputed. None if there are none.
    encoder : Pipeline or None
        What turned ``covariates`` into ``F``.
    clock : Clock
    files : dict
        How each file was read.
    notes : list of str
        Every guess, and everything that was left out.
    outbreak : Outbreak
    """

    nodes: list[str]
    contacts: pd.DataFrame
    events: pd.DataFrame
    covariates: pd.DataFrame | None
    F: pd.DataFrame | None
    encoder: Pipeline | None
    clock: Clock
    files: dict[str, dict[str, Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def graph(self) -> Any:
        """The contacts, as the estimators and the plots take them."""
        return to_graph(self.contacts, directed=self.files["contacts"]["directed"])

    @cached_property
    def outbreak(self) -> Outbreak:
        """The graph and the observations, with one row for each of ``nodes``."""
        how, horizon = self.files["observations"], self.clock.horizon
        if how["kind"] == "onsets":
            observations = Observations.from_sensors(self.events.set_index("node")["time"], horizon)
        elif how["kind"] == "tests":
            accuracy = how["sensitivity"], how["specificity"]
            observations = Observations.from_tests(self.events, *accuracy, horizon=horizon)
        else:
            observations = Observations(self.events, horizon=horizon)
        return Outbreak(self.graph, observations, nodes=self.nodes)

    def __repr__(self) -> str:
        return (
            f"<Study of {count(len(self.nodes), 'person', 'people')}, {count(len(self.contacts), 'contact')} "
            f"and {count(len(self.events), 'observation')}, from {self.clock.label(0)} to "
            f"{self.clock.label(self.clock.horizon)}>"
        )


def read_study(
    contacts: FilePath,
    observations: FilePath,
    nodes: FilePath | None = None,
    *,
    step: object = None,
    start: object = None,
    end: object = None,
    columns: Mapping[str, str] | None = None,
    ignore: Collection[str] = (),
    categorical: Collection[str] = (),
    directed: bool | None = None,
    unlisted: str = "unknown",
    sensitivity: float | None = None,
    specificity: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> Study:
    """Read contacts, observations and covariates from files.

    Each keyword is the flag of ``sknss infer`` that messages name: ``date_order`` is ``--date-order``,
    and ``columns={"time": "seen"}`` is ``--time-column seen``. Notes go to the logger ``sknss.io``.

    Parameters
    ----------
    contacts, observations, nodes : path
        ``"book.xlsx:Sheet"`` names a sheet.
    step : str, number or timedelta, optional
        The length of a step, such as ``"7d"``. By default a day, or 1 where times are numbers.
    start, end : str, number or date, optional
        Time 0, at which the sources are infected, and the end. By default the first and last
        observations, but states and tests that are timed in numbers start at 0.
    columns : dict, optional
        The column for any of the roles "source", "target", "contact_time", "contact_type",
        "transmission", "id", "time", "state", "result" and "nodes_id".
    ignore, categorical : list of str
        Columns to leave out of any table, and covariates whose numbers are codes.
    directed : bool, optional
        Whether only a contact's source can infect its target. By default no, unless GraphML says so.
    unlisted : {"unknown", "uninfected"}
        What holds for people who are not in a table of onsets.
    sensitivity, specificity : float, optional
        Of the tests; 0.9 and 0.99 by default.
    encoding : str, optional
        Of the text files that are not Unicode.
    decimal : {"point", "comma"}, optional
    date_order : {"dmy", "mdy", "ymd"}, optional

    Raises
    ------
    InputError
        If a file is unreadable, ambiguous or over a limit.
    """
    ignore, categorical = ([names] if isinstance(names, str) else names for names in (ignore, categorical))
    columns = {role: str(name) for role, name in (columns or {}).items()}
    for option, value, allowed in (
        ("unlisted", unlisted, ("unknown", "uninfected")),
        ("decimal", decimal, (None, "point", "comma")),
        ("date_order", date_order, (None, *ORDERS)),
        *(("a role in columns", role, ROLES) for role in columns),
    ):
        if value not in allowed:
            raise InputError(f"{option} must be one of {', '.join(map(repr, allowed))}, not {value!r}.")
    reading = Reading(columns, ignore, encoding, decimal, date_order)

    seen = read_table(observations, OBSERVATIONS, reading)
    tables, known = {"observations": seen}, set(ids_of(seen))
    if nodes is not None:
        tables["nodes"] = read_table(nodes, NODES, reading, known)
        known.update(ids_of(tables["nodes"]))
    met = tables["contacts"] = read_table(contacts, CONTACTS, reading, known)
    tables = {kind: tables[kind] for kind in ("nodes", "contacts", "observations") if kind in tables}
    met.how["directed"] = met.how.get("directed", False) if directed is None else directed
    _check_names(tables.values(), {"--ignore": ignore, "--categorical": categorical})
    kind = find_kind(seen)
    _set_accuracy(seen, {"sensitivity": sensitivity, "specificity": specificity})
    if unlisted == "uninfected" and kind != "onsets":
        raise InputError(f"--unlisted uninfected is for onsets, but {seen.name} holds {kind}.")
    seen.how |= {"unlisted": unlisted, "start_given": start is not None}
    people = match_people(tables, reading)

    reader = TimeReader(reading)
    seen_at = reader.column(seen, seen.roles["time"])
    met_at = reader.column(met, met.roles["contact_time"]) if "contact_time" in met.roles else None
    clock = make_clock(seen_at, met_at, reader, onsets=kind == "onsets", step=step, start=start, end=end)
    events = read_events(seen, seen_at, clock)
    if unlisted == "uninfected":
        events = events.set_index("node").reindex(pd.Index(people, name="node")).reset_index()
    edges = read_contacts(met, met_at, clock)

    covariates = F = encoder = None
    if nodes is not None:
        outcomes = [seen.label(column) for role, column in seen.roles.items() if role != "id"]
        covariates = read_covariates(tables["nodes"], categorical, outcomes)
        if covariates.shape[1]:
            F, encoder = encode(covariates, people, tables["nodes"].name)
        else:
            reading.note(f"{tables['nodes'].name} has no covariate that can be used.")
    files = {kind: table.describe() for kind, table in tables.items()}
    return Study(people, edges, events, covariates, F, encoder, clock, files, reading.notes)


def _check_names(tables: Collection[Table], options: Mapping[str, Collection[str]]) -> None:
    labels = {name_key(t.label(c)): t.label(c) for t in tables for c in range(len(t.header))}
    for flag, names in options.items():
        for name in names:
            if name_key(name) not in labels:
                raise InputError(
                    f"{flag} {show(name)} names no column. There are {show_some(labels.values(), 30)}."
                )


def _set_accuracy(table: Table, accuracy: Mapping[str, float | None]) -> None:
    for key, value in accuracy.items():
        if table.how["kind"] == "tests":
            table.how[key] = _TEST_ACCURACY[key] if value is None else value
            if value is None:
                table.reading.note(f"Assumed that the tests' {key} is {table.how[key]}; --{key} sets it.")
        elif value is not None:
            raise InputError(f"--{key} is for test results, but {table.name} holds {table.how['kind']}.")
