"""The usual names of the three tables' columns and sheets. Earlier names win."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from ._reading import name_key


def _names(text: str) -> list[str]:
    return [name_key(name) for name in text.split(",")]


_IDS = _names(
    "node, node id, id, person id, patient id, case id, participant id, subject id, individual id, user id,"
    "record id, person, patient, case, participant, subject, individual, user, identifier, name"
)
ONSETS = _names(
    "onset, onset date, date onset, date of onset, onset time, onset day, onset week, symptom onset,"
    "symptom onset date, date of symptom onset, infection time, infection date, date of infection,"
    "infected at"
)
_TIMES = _names("time, date, datetime, timestamp, day, step, week, t, when, period, month, year, datum")
STATES = _names("state, status, compartment, infection status")
RESULTS = _names("result, test result, positive, test, pcr, infected")
_PAIRS = (
    "source,target; from,to; src,dst; source id,target id; from id,to id; from node,to node;"
    "node 1,node 2; node a,node b; id 1,id 2; id a,id b; person 1,person 2; person a,person b; ego,alter;"
    "case,contact; case id,contact id; id,contact id; id,contact; person,contact; infector,infectee;"
    "sender,receiver; i,j; u,v"
)


@dataclass(frozen=True)
class Layout:
    """How to recognise one kind of table. A role ``x`` is overridden by the flag ``--x-column``."""

    required: tuple[str, ...]
    usual: Sequence[tuple[str, ...]]  # names that go together, one for each required role
    sheets: Sequence[str]
    optional: Mapping[str, Sequence[str]] = field(default_factory=dict)


CONTACTS = Layout(
    ("source", "target"),
    [tuple(_names(pair)) for pair in _PAIRS.split(";")],
    _names("contacts, edges, links, network"),
    {
        "contact_time": _names("contact time, contact date, date of contact") + _TIMES,
        "contact_type": _names("contact type, type, setting, relation, relationship, layer"),
        "transmission": _names("transmission"),
    },
)
OBSERVATIONS = Layout(
    ("id", "time"),
    list(product(_IDS, ONSETS + _TIMES + _names("test date, sample date, report date"))),
    _names("observations, events, onsets, cases, tests, line list"),
    {"state": STATES, "result": RESULTS},
)
NODES = Layout(("nodes_id",), list(product(_IDS)), _names("nodes, people, persons, covariates, attributes"))
ROLES = [role for table in (CONTACTS, OBSERVATIONS, NODES) for role in (*table.required, *table.optional)]


def flag(role: str) -> str:
    """The flag that names a role's column."""
    return f"--{role.replace('_', '-')}-column"
