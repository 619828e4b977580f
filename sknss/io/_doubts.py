"""Cautions for what a line list says that the model of contacts and infection times cannot take in."""

import numpy as np
import pandas as pd

from ._table import Table
from ._transmissions import names_infectors
from ._wording import count, show


def query_links(
    table: Table, contacts: pd.DataFrame, onsets: pd.Series, *, incubates: bool, as_cases: bool
) -> None:
    """Compare the contacts with the ``onsets``, which are steps by person, NaN for those who stayed well.

    Where the disease ``incubates``, onsets may come in any order, and long after a contact.
    """
    if table.how["lists_infectors"]:
        _query_infectors(table, contacts, onsets, incubates, as_cases)
    if "time" in contacts and not incubates:
        _query_exposures(table, contacts, onsets)


def _query_infectors(
    table: Table, contacts: pd.DataFrame, onsets: pd.Series, incubates: bool, as_cases: bool
) -> None:
    label, directed = show(table.label(table.roles["source"])), table.how["directed"]
    infector, infectee = (onsets.reindex(contacts[end]).to_numpy() for end in ("source", "target"))
    spared = onsets.index[onsets.isna()]
    well = (contacts["source"].isin(spared) & ~contacts["target"].isin(spared)).to_numpy()
    if not directed and names_infectors(table):
        table.reading.caution(
            f"{table.name}: {label} says who infected whom, but the contacts were taken to infect both ways. "
            "Pass --directed to keep their direction."
        )
    elif not directed:
        tell = table.reading.caution if (infector > infectee).any() else table.reading.note
        tell(
            f"{table.name} looks like a list of who infected whom, but its contacts were taken to infect both ways, "
            "whichever the dates allow. Pass --directed to keep their direction."
        )
    way_in = (
        "Make them cases, or correct the link"
        if as_cases
        else "Given to --cases, the table of onsets counts those without a row as cases"
    )
    for rows, what in (
        (
            (infector >= infectee) & (not incubates),
            "fell ill no earlier than the person whom they infected, so the model cannot follow the link "
            "without --incubation MEAN SD",
        ),
        (well, f"count as not infected, so the model cannot follow their links. {way_in}"),
    ):
        if rows.any():
            pairs = dict.fromkeys(zip(contacts["source"][rows], contacts["target"][rows], strict=True))
            table.how.setdefault("contradicted_links", []).extend(map(list, pairs))
            shown = ", ".join(f"{show(one)} → {show(other)}" for one, other in list(pairs)[:3]) + ", …" * (
                len(pairs) > 3
            )
            table.caution_rows(
                np.isin(np.arange(len(table.lines)), contacts.index[rows]),
                f"named infectors ({shown}) who {what}.",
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
        column = table.roles["contact_time" if "contact_time" in table.roles else "contact_start"]
        table.reading.caution(
            f"{table.name}: {count(len(exposed - explained), 'case')} met an earlier case, but not in the step before "
            "their onset, so those contacts cannot explain them. Onsets count as times of infection: pass "
            f"--incubation MEAN SD, or --ignore {show(table.label(column))}."
        )
