"""Read the tables of a study together: find them, choose their columns, and then read their cells."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ._columns.assign import assign_roles
from ._columns.header import find_table
from ._columns.layouts import CONTACTS, LAYOUTS
from ._columns.person import possible_people
from ._files.formats import read_grids
from ._files.grid import Grid
from ._interpret import interpret
from ._keywords import (
    as_texts,
    check_names,
    check_options,
    describe_observations,
    describe_symptoms,
    mean_and_std,
)
from ._problems import BadRows, InputError, combine
from ._reading import FilePath, Reading, split_sheet
from ._study import Study
from ._table import Table
from ._transmissions import names_infectors
from ._wording import count, show

logger = logging.getLogger("sknss.io")
_LISTED = 30  # skipped lines that a note spells out


def read_study(
    contacts: FilePath | None = None,
    observations: FilePath | None = None,
    nodes: FilePath | None = None,
    *,
    cases: FilePath | None = None,
    groups: Collection[str] = (),
    population: int | None = None,
    serial_interval: tuple[float, float] | None = None,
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
    weeks: str | None = None,
    missing: Collection[object] = (),
    covariates: Collection[str] = (),
    skip_bad_rows: bool = False,
    will_test: bool = False,
    incubation: tuple[float, float] | None = None,
    asymptomatic: float | None = None,
) -> Study:
    """Read a list of cases, or contacts, observations and covariates, from files.

    Each keyword is the flag of ``sknss infer`` that messages name: ``date_order`` is ``--date-order``,
    and ``columns={"time": "seen"}`` is ``--time-column seen``. Notes and cautions go to
    the logger ``sknss.io``.

    Parameters
    ----------
    contacts, observations, nodes : path
        ``"book.xlsx:Sheet"`` names a sheet, and ``"files.zip:cases.csv"`` a file in an archive.
    cases : path
        One row for each case, where no other cases are known. It may name their infectors. Beside it, ``contacts``
        are optional and ``observations`` hold tests or states.
    groups : list of str
        Columns (``--group``) whose equal values put people in contact.
    population : int, optional
        How many people were at risk. Where only cases are listed, by default twenty more for each.
    serial_interval : (mean, std), optional
        In steps. By default that of the listed pairs of infector and case, if there are any.
    step : str, number or timedelta, optional
        The length of a step, such as ``"7d"``. By default a day, a week where times are weeks, or 1 where
        they are numbers.
    start, end : str, number or date, optional
        Time 0, at which the sources are infected, and the end. By default the first and last
        observations, but states and tests that are timed in numbers start at 0.
    columns : dict, optional
        The column for any of the roles "source", "target", "contact_time", "contact_start", "contact_end",
        "contact_type", "transmission", "id", "time", "state", "result", "nodes_id", "case_id", "onset" and "infector".
    ignore, categorical : list of str
        Columns to leave out of any table, and covariates whose numbers are codes.
    directed : bool, optional
        Whether only a contact's source can infect its target. By default no, unless GraphML says so, or
        ``cases`` are given and the column is called the infector.
    unlisted : {"unknown", "uninfected"}
        What holds for people who are not in a table of onsets.
    sensitivity, specificity : float, optional
        Of the tests; 0.9 and 0.99 by default.
    will_test : bool
        Whether more tests are planned, so that these two may be given though the files hold none.
    encoding : str, optional
        Of the text files that are not Unicode.
    decimal : {"point", "comma"}, optional
    date_order : {"dmy", "mdy", "ymd"}, optional
    weeks : {"iso", "cdc"}, optional
        The system of numbered weeks.
    missing : list of str or numbers
        Codes for an empty cell: ``-99`` in any column, or ``"onset=0"`` in one.
    covariates : list of str
        The only columns of ``nodes`` to use (``--covariate``). By default all that are no outcome.
    skip_bad_rows : bool
        Whether to go on without the rows that hold a bad cell. ``study.files`` lists them.
    incubation : (mean, std), optional
        The steps from infection to onset, as a gamma distribution. The default ``start`` is then that mean before
        the first onset or, with ``cases``, its 99.9th percentile. Without it, an onset is taken for the infection.
    asymptomatic : float, optional
        The share of cases without symptoms. It needs an ``incubation``.

    Raises
    ------
    InputError
        If a file is unreadable, ambiguous or over a limit. It tells of every problem that was found.
    """
    reading = Reading(
        columns={role: str(name) for role, name in (columns or {}).items()},
        ignore=as_texts(ignore),
        categorical=as_texts(categorical),
        covariates=as_texts(covariates),
        missing=as_texts(missing),
        groups=as_texts(groups),
        directed=directed,
        population=population,
        serial_interval=mean_and_std(serial_interval, "--serial-interval"),
        step=step,
        start=start,
        end=end,
        unlisted=unlisted,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        weeks=weeks,
    )
    files = {"cases": cases, "observations": observations, "nodes": nodes, "contacts": contacts}
    files = {kind: file for kind, file in files.items() if file is not None}
    check_options(reading, files)
    tables = _find_tables(files, reading)
    if not reading.errors:
        check_names(tables, reading)
    assign_roles(tables, reading)
    if met := tables.get("contacts"):
        implied = cases is not None and "source" in met.roles and names_infectors(met)
        met.how["directed"] = met.how.get("directed", False) or implied if directed is None else directed
    if seen := [
        table for table in map(tables.get, ("cases", "observations")) if table and "kind" in table.how
    ]:
        with reading.attempt():
            is_idle = will_test and seen[-1].how["kind"] != "tests"
            describe_observations(
                seen, {} if is_idle else {"sensitivity": sensitivity, "specificity": specificity}
            )
            describe_symptoms(seen[0], incubation, asymptomatic)

    study = _read_cells(tables, reading, skip_bad_rows)
    for message in (*study.notes, *study.cautions):
        logger.warning(message)
    return study


def _find_tables(files: Mapping[str, Any], reading: Reading) -> dict[str, Table]:
    """Return the tables that could be found, in the order in which their people are listed."""
    opened: dict[Path, list[Grid]] = {}
    tables: dict[str, Table] = {}
    known: set[str] = set()
    for kind, source in files.items():
        layout = LAYOUTS[kind]
        with reading.attempt():
            path, sheet = split_sheet(source)
            if path not in opened:
                opened[path] = read_grids(path, reading.encoding)
            tables[kind] = find_table(
                opened[path], path, sheet, layout, _for_table(kind, reading, files), known
            )
            if kind == "cases":
                tables[kind].how |= {"kind": "onsets", "only_cases": True}
            if layout is not CONTACTS:
                known |= possible_people(tables[kind], next(iter(layout.required)))
    return {kind: tables[kind] for kind in ("nodes", "cases", "contacts", "observations") if kind in tables}


def _for_table(kind: str, reading: Reading, files: Collection[str]) -> Reading:
    """The cases have their own flags for ids and times. Those of the observations serve too, if they are free."""
    if kind != "cases":
        return reading
    own = {"case_id": "id", "onset": "time", "infector": "infector"}
    shared = {} if "observations" in files else reading.columns
    return replace(
        reading,
        columns={**shared, **{own[role]: name for role, name in reading.columns.items() if role in own}},
    )


def _read_cells(tables: Mapping[str, Table], reading: Reading, skip_bad_rows: bool) -> Study:
    """Read the cells. After bad rows are skipped the reading starts afresh, as if they had never been there."""
    unsure: set[str] = set()  # people whose observations were skipped
    while True:
        trial = replace(
            reading, notes=[*reading.notes], cautions=[*reading.cautions], errors=[*reading.errors]
        )
        copies = {kind: table.copy(trial) for kind, table in tables.items()}
        study = interpret(copies, trial, unsure)
        if study is not None:
            return study
        skippable = [error for error in trial.errors if isinstance(error, BadRows)]
        if not skip_bad_rows or not skippable:
            raise combine(trial.errors)
        if reading.errors:
            raise combine([error for error in trial.errors if error not in skippable])
        if (seen := copies["cases" if "cases" in copies else "observations"]).bad_lines:
            unsure.update(seen.cells[seen.bad, seen.roles["id"]])
        for kind, table in tables.items():
            if copies[kind].bad_lines.issuperset(table.lines.tolist()):
                raise combine(
                    [*map(_unskippable, trial.errors), InputError(f"No row of {table.name} is left.")]
                )
            _skip(table, kind, sorted(copies[kind].bad_lines), skippable)


def _unskippable(error: InputError) -> InputError:
    return InputError(str(error), error.problems)


def _skip(table: Table, kind: str, lines: list[int], errors: Collection[InputError]) -> None:
    table.keep(~np.isin(table.lines, lines))
    skipped = set(lines)
    for error in errors:
        problems = [each for each in error.problems if each.file == table.name and each.line in skipped]
        if problems:
            table.how.setdefault("skipped_rows", []).extend(problem._asdict() for problem in problems)
            numbers = list(dict.fromkeys(str(problem.line) for problem in problems))
            rest = f", and {len(numbers) - _LISTED:,} more" if len(numbers) > _LISTED else ""
            table.note(
                f"skipped {count(len(numbers), 'row')} where {show(problems[0].column)} was not "
                f"{problems[0].expected}: {table.unit}{'s' * (len(numbers) > 1)} {', '.join(numbers[:_LISTED])}{rest}."
            )
    if lines:
        table.reading.caution(
            f"{table.name}: --skip-bad-rows left out {count(len(lines), 'row')} of the {kind}."
        )
