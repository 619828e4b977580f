"""Cautions for what a line list says that the model of contacts and infection times cannot take in."""

import numpy as np
import pandas as pd

from ._columns import names
from ._table import Table
from ._wording import count, show, show_some


def query_links(table: Table, contacts: pd.DataFrame, onsets: pd.Series, *, incubates: bool) -> None:
    """Compare the contacts with the ``onsets``, which are steps by person, NaN for those who stayed well.

    Where the disease ``incubates``, onsets may come in any order, and long after a contact.
    """
    label = table.label(table.roles["source"])
    if names.is_infector(label) and names.words(label) not in (("source",), ("source", "id")):
        _query_infectors(table, contacts, onsets, incubates)
    if "time" in contacts and not incubates:
        _query_exposures(table, contacts, onsets)


def query_intervals(table: Table) -> None:
    """Point out contacts that have a beginning and an end."""
    labels = {table.label(column): set(names.words(table.label(column))) for column in table.spare_columns()}
    allowed = names.UNITS | {
        "contact",
        "exposure",
        "start",
        "end",
        "from",
        "to",
        "since",
        "onset",
        "terminus",
    }
    ends = [
        [label for label, said in labels.items() if said & marks and said <= allowed]
        for marks in ({"start", "from", "since", "onset"}, {"end", "to", "terminus"})
    ]
    if all(ends) and "contact_time" not in table.roles:
        table.reading.caution(
            f"{table.name}: each contact was taken to last throughout, although {show(ends[0][0])} and "
            f"{show(ends[1][0])} limit it, so it may infect outside them. To limit it, list it once for each step, "
            "under a column 'time'."
        )


def _query_infectors(table: Table, contacts: pd.DataFrame, onsets: pd.Series, incubates: bool) -> None:
    label = show(table.label(table.roles["source"]))
    if not table.how["directed"]:
        table.reading.caution(
            f"{table.name}: {label} says who infected whom, but the contacts were taken to infect both ways. "
            "Pass --directed to keep their direction."
        )
    infector, infectee = (onsets.reindex(contacts[end]).to_numpy() for end in ("source", "target"))
    well = (onsets.index.get_indexer(contacts["source"]) >= 0) & np.isnan(infector)
    for rows, what in (
        (
            (infector >= infectee) & (not incubates),
            "fell ill no earlier than the person whom they infected, so the model cannot follow the link "
            "without --incubation MEAN SD",
        ),
        (
            well,
            "count as not infected, so the model cannot follow their links. Give them the onset 'unknown'",
        ),
    ):
        if rows.any():
            people = show_some(dict.fromkeys(contacts["source"][rows]))
            table.caution_rows(
                np.isin(np.arange(len(table.lines)), contacts.index[rows]),
                f"named infectors ({people}) who {what}.",
            )


def _query_exposures(table: Table, contacts: pd.DataFrame, onsets: pd.Series) -> None:
    """A timed contact infects at the next step, but symptoms begin only after an incubation."""
    exposed: set[str] = set()
    explained: set[str] = set()
    for one, other in (("source", "target"), ("target", "source"))[: 1 if table.how["directed"] else 2]:
        infector, infectee = (onsets.reindex(contacts[end]).to_numpy() for end in (one, other))
        steps = contacts["time"].to_numpy()
        exposed.update(contacts[other][(infector < infectee) & (steps < infectee)])
        explained.update(contacts[other][(infector <= steps) & (steps + 1 == infectee)])
    if 2 * len(explained) < len(exposed):
        table.reading.caution(
            f"{table.name}: {count(len(exposed - explained), 'case')} met an earlier case, but not in the step before "
            "their onset, so those contacts cannot explain them. Onsets count as times of infection: pass "
            f"--incubation MEAN SD, or --ignore {show(table.label(table.roles['contact_time']))}."
        )
