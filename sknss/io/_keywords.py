"""Check the keywords of `read_study`, alone and against the tables that were found."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._columns.choice import find_named
from ._columns.layouts import CASES, ROLES
from ._problems import InputError
from ._reading import TEST_ACCURACY, Reading, name_key
from ._table import Table
from ._values.dates import ORDERS
from ._values.weeks import SYSTEMS
from ._wording import column_flag, show, show_some


def as_texts(values: Any) -> list[str]:
    """One value or several, as texts."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [str(value) for value in (values if several else [values])]


def mean_and_std(values: Any, flag: str) -> tuple[float, float] | None:
    """Check the two numbers of a gamma distribution."""
    if values is None:
        return None
    if np.shape(values) != (2,) or not all(isinstance(x, Real) and 0 < float(x) < np.inf for x in values):
        raise InputError(f"{flag} takes a positive mean and standard deviation, in steps; got {values!r}.")
    return float(values[0]), float(values[1])


def check_options(reading: Reading, files: Collection[str]) -> None:
    """Refuse what is wrong whatever the files hold."""
    if "cases" not in files and not ("observations" in files and ("contacts" in files or reading.groups)):
        raise InputError("Pass --cases, or --observations with --contacts or --group.")
    if reading.population is not None and not (
        isinstance(reading.population, Integral) and reading.population <= 10**10
    ):
        raise InputError(
            f"--population is a whole number of people, up to ten billion; got {reading.population!r}."
        )
    for role in reading.columns.keys() & set(CASES.optional) if "cases" not in files else ():
        raise InputError(f"{column_flag(role)} names a column of --cases, so pass that too.")
    for option, value, allowed in (
        ("unlisted", reading.unlisted, ("unknown", "uninfected")),
        ("decimal", reading.decimal, (None, "point", "comma")),
        ("date_order", reading.date_order, (None, *ORDERS)),
        ("weeks", reading.weeks, (None, *SYSTEMS)),
        *(("a role in columns", role, ROLES) for role in reading.columns),
    ):
        if value not in allowed:
            raise InputError(f"{option} must be one of {', '.join(map(repr, allowed))}, not {value!r}.")
    if reading.covariates and "nodes" not in files:
        raise InputError("--covariate names a column of --nodes, so pass that too. It may be the same file.")


def check_names(tables: Mapping[str, Table], reading: Reading) -> None:
    """Refuse a flag that names no column, which would otherwise do nothing."""
    for flag, names, kinds in (
        ("--ignore", reading.ignore, tables.keys()),
        ("--categorical", reading.categorical, tables.keys()),
        ("--covariate", reading.covariates, ["nodes"]),
        ("--group", reading.groups, tables.keys() - {"contacts"}),
    ):
        searched = [table for kind, table in tables.items() if kind in kinds and names]
        labels = {name_key(t.label(c)): t.label(c) for t in searched for c in range(len(t.header))}
        for name in names:
            if name_key(name) not in labels and not (
                flag == "--group" and any(find_named(t, name) for t in searched)
            ):
                close = get_close_matches(name, labels.values(), 3, 0.5)
                there = (
                    f"{'The nearest are' if close else 'There are'} {show_some(close or labels.values(), 30)}"
                )
                reading.errors.append(InputError(f"{flag} {show(name)} names no column. {there}."))


def describe_observations(tables: list[Table], accuracy: Mapping[str, float | None]) -> None:
    """``tables`` holds the cases, the observations, or both in that order."""
    table, kind, reading = tables[-1], tables[-1].how["kind"], tables[0].reading
    tables[0].how |= {"unlisted": reading.unlisted, "start_given": reading.start is not None}
    if len(tables) > 1 and kind == "onsets":
        raise InputError(
            f"Beside --cases, --observations is for tests or states, but {table.name} holds onsets. Put those among "
            "the cases, or pass --result-column or --state-column."
        )
    if reading.unlisted == "uninfected" and tables[0].how["kind"] != "onsets":
        raise InputError(f"--unlisted uninfected is for onsets, but {table.name} holds {kind}.")
    for key, value in accuracy.items():
        if kind == "tests":
            table.how[key] = TEST_ACCURACY[key] if value is None else value
            if value is None:
                reading.note(f"Assumed that the tests' {key} is {table.how[key]}; --{key} sets it.")
        elif value is not None:
            raise InputError(f"--{key} is for test results, but {table.name} holds {kind}.")


def describe_symptoms(table: Table, incubation: Any, asymptomatic: float | None) -> None:
    """Note the incubation in the table of onsets."""
    if incubation is None:
        if asymptomatic is not None:
            raise InputError("--asymptomatic needs --incubation MEAN SD.")
        return
    if table.how["kind"] != "onsets":
        raise InputError(f"--incubation is for onsets, but {table.name} holds {table.how['kind']}.")
    incubation = mean_and_std(incubation, "--incubation")
    if not 0 <= (asymptomatic or 0) < 1:
        raise InputError(f"--asymptomatic is a share from 0 to below 1; got {asymptomatic!r}.")
    table.how |= {"incubation": [*map(float, incubation)], "asymptomatic": float(asymptomatic or 0)}
