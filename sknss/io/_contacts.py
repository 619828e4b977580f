"""Turn the table of contacts into a graph."""

import networkx as nx
import numpy as np
import pandas as pd

from ._clock import Clock
from ._covariates import read_categories
from ._limits import MAX_CONTACT_TYPES, check_size
from ._problems import InputError
from ._table import Mask, Table
from ._values.numbers import read_numbers
from ._values.times import Times
from ._wording import show


def read_contacts(table: Table, times: Times | None, until: Times | None = None) -> pd.DataFrame:
    """Return the contacts, indexed by their row: ``source`` and ``target``, then any of ``time`` (on the user's
    clock), ``type`` and ``transmission``. With ``until``, ``times`` are when they begin, and either may be open."""
    source, target = (table.cells[:, column] for column in table.id_columns)
    contacts = pd.DataFrame({"source": source, "target": target})
    keep, is_column = (source != "") & (target != ""), table.how.get("in_cases", False)
    # In GraphML such rows are the nodes without an edge, and in a list of cases those without an infector.
    if table.how["format"] != "graphml" and not is_column:
        table.note_rows(
            (source != "") != (target != ""), "named only one person, who is kept without that contact."
        )
    table.note_rows(keep & (source == target), "joined a person to themselves: left out.")
    keep &= source != target

    if times is not None and until is not None:
        advice = "Correct it, or the other end."
        table.refuse(
            keep & (until.values < times.values), until.column, "a time from the contact's start on", advice
        )
        table.note(
            f"each contact lasts from {show(table.label(times.column))} to {show(table.label(until.column))}, both "
            f"included. If not, pass {_ignore(times)}."
        )
        contacts["time"], contacts["until"] = times.values, until.values
    elif times is not None:
        advice = f"Fill it in, or pass {_ignore(times)} to let every contact last throughout."
        table.refuse(keep & np.isnan(times.values) & ~table.bad, times.column, "a time", advice)
        table.note(f"each contact lasts only for its own step. If not, pass {_ignore(times)}.")
        contacts["time"] = times.values
    if (column := table.roles.get("contact_type")) is not None:
        kinds = read_categories(
            table, column, MAX_CONTACT_TYPES, named="contact_type" in table.reading.columns
        )
        if kinds is None:
            del table.roles["contact_type"]
            table.note(
                f"{show(table.label(column))} has over {MAX_CONTACT_TYPES} values, too many for kinds of contact."
            )
        else:
            contacts["type"] = pd.Series(kinds).fillna("(missing)")
    if (column := table.roles.get("transmission")) is not None:
        contacts["transmission"] = chance = read_numbers(table, column)
        advice = "Correct it, or pass the column's name to --ignore."
        table.refuse(keep & ~((chance >= 0) & (chance <= 1)), column, "a chance between 0 and 1", advice)
    if not is_column:
        if not keep.any():
            raise InputError(f"{table.name} holds no contact between two people.")
        table.note_columns(table.spare_columns())
    if times is None:
        keep &= ~_repeats(table, contacts, keep)
    return contacts[keep]


def _repeats(table: Table, contacts: pd.DataFrame, keep: Mask) -> Mask:
    """Find the lasting contacts that were listed before. A pair may have one contact of each kind."""
    people = pd.factorize(np.concatenate([table.cells[:, column] for column in table.id_columns]))[0].reshape(
        2, -1
    )
    one, other = people if table.how["directed"] else np.sort(people, axis=0)
    pairs = contacts.assign(source=one, target=other)
    repeated = keep & pairs.duplicated().to_numpy()
    table.note_rows(repeated, "repeated an earlier contact, which counts once.")
    if "transmission" in pairs:
        table.refuse(
            keep & ~repeated & ~table.bad & pairs.drop(columns="transmission").duplicated().to_numpy(),
            table.roles["transmission"],
            "the rate that this contact already has",
            "Keep one, tell the two apart with --contact-type-column, or pass --directed for a rate each way.",
            says="is a second rate for the same contact",
        )
    return repeated


def time_contacts(contacts: pd.DataFrame, times: Times, clock: Clock) -> pd.DataFrame:
    """Put timed contacts on the model's clock, with a row for each step, and without those that cannot matter."""
    first = last = clock.to_steps(times.values[contacts.index])
    if "until" in contacts:
        last = np.nan_to_num(clock.to_steps(contacts["until"]), nan=clock.horizon)
    first, last = np.nan_to_num(first).clip(min=0), last.clip(max=clock.horizon - 1)
    inside = first <= last
    if not inside.any():
        raise InputError(
            f"{times.table.name}: no contact falls between {clock.label(0)} and {clock.label(clock.horizon)}. "
            f"Check --start and --end, or pass {_ignore(times)} to let every contact last throughout."
        )
    outside = np.isin(np.arange(len(times.values)), contacts.index[~inside])
    times.table.note_rows(outside, "fell before time 0, or too late to infect by the end: left out.")
    lengths = np.where(inside, last - first + 1, 0).astype(np.int64)
    check_size(f"{times.table.name}, with one row for each step,", rows=int(lengths.sum()))
    rows = np.repeat(np.arange(len(contacts)), lengths)
    steps = first[rows] + np.arange(len(rows)) - (np.cumsum(lengths) - lengths)[rows]
    return contacts.iloc[rows].drop(columns="until", errors="ignore").assign(time=steps.astype(np.int64))


def _ignore(times: Times) -> str:
    columns = (times.column, *times.table.parts.values())
    return " ".join(f"--ignore {show(times.table.label(column))}" for column in columns)


def to_graph(contacts: pd.DataFrame, one_way: Mask) -> pd.DataFrame | nx.MultiDiGraph:
    """Return the contacts as the estimators take them. To them a frame is undirected, and timed in all rows or none."""
    if len(contacts) and not one_way.any() and ("time" not in contacts or contacts["time"].notna().all()):
        return contacts
    back = contacts[~one_way].rename(columns={"source": "target", "target": "source"})
    rows = pd.concat([contacts, back]).drop(columns=["directed", "listed"], errors="ignore")
    graph, lasts = (
        nx.MultiDiGraph(),
        rows["time"].isna().to_numpy() if "time" in rows else np.ones(len(rows), bool),
    )
    for part in (rows[lasts].drop(columns="time", errors="ignore"), rows[~lasts]):
        attributes = part.iloc[:, 2:].to_dict("records") or [{}] * len(part)
        graph.add_edges_from(zip(part["source"].tolist(), part["target"].tolist(), attributes, strict=True))
    return graph
