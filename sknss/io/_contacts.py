"""Turn the table of contacts into a graph."""

import networkx as nx
import numpy as np
import pandas as pd

from ._clock import Clock
from ._covariates import read_categories
from ._limits import MAX_CONTACT_TYPES
from ._numbers import read_numbers
from ._reading import InputError, show
from ._table import Table
from ._times import Times


def read_contacts(table: Table, times: Times | None, clock: Clock) -> pd.DataFrame:
    """Return ``source`` and ``target``, with ``time`` (in steps), ``type`` and ``transmission`` if given."""
    source, target = (table.cells[:, column] for column in table.id_columns)
    contacts = pd.DataFrame({"source": source, "target": target})
    keep = (source != "") & (target != "")
    if table.how["format"] != "graphml":  # where such rows are the nodes without an edge
        table.note_rows(~keep, "named only one person, who is kept without that contact.")
    table.note_rows(source == target, "joined a person to themselves: left out.")
    keep &= source != target

    if times is not None:
        ignore = f"--ignore {show(table.label(times.column))}"
        problem = f"is not a time. Fill it in, or pass {ignore} to let every contact last throughout."
        table.refuse(keep & np.isnan(times.values), times.column, problem)
        table.reading.note(f"{table.name}: each contact lasts only for its own step. If not, pass {ignore}.")
        steps = clock.to_steps(times.values)
        outside = keep & ((steps < 0) | (steps >= clock.horizon))
        table.note_rows(outside, "fell before time 0, or too late to infect by the end: left out.")
        keep &= ~outside
        if outside.any() and not keep.any():
            raise InputError(
                f"{table.name}: no contact falls between {clock.label(0)} and {clock.label(clock.horizon)}. "
                f"Check --start and --end, or pass {ignore} to let every contact last throughout."
            )
        contacts["time"] = np.where(keep, steps, 0).astype(np.int64)
    if (column := table.roles.get("contact_type")) is not None:
        contacts["type"] = pd.Series(read_categories(table, column, MAX_CONTACT_TYPES)).fillna("(missing)")
    if (column := table.roles.get("transmission")) is not None:
        contacts["transmission"] = chance = read_numbers(table, column)
        problem = "is not a chance between 0 and 1. Correct it, or pass the column's name to --ignore."
        table.refuse(keep & ~((chance >= 0) & (chance <= 1)), column, problem)
    if not keep.any():
        raise InputError(f"{table.name} holds no contact between two people.")
    table.note_columns(table.spare_columns())

    if times is None:
        people = pd.factorize(np.concatenate([source, target]))[0].reshape(2, -1)
        one, other = people if table.how["directed"] else np.sort(people, axis=0)
        repeated = keep & contacts.assign(source=one, target=other).duplicated().to_numpy()
        table.note_rows(repeated, "repeated an earlier contact, which counts once.")
        keep &= ~repeated
    table.how["contacts"] = int(keep.sum())
    return contacts[keep].reset_index(drop=True)


def to_graph(contacts: pd.DataFrame, *, directed: bool) -> pd.DataFrame | nx.MultiDiGraph:
    """Return the contacts as the estimators take them. To them a frame is undirected."""
    if not directed:
        return contacts
    attributes = list(contacts.columns[2:]) or None
    return nx.from_pandas_edgelist(contacts, edge_attr=attributes, create_using=nx.MultiDiGraph)
