"""The tables of a study, and how each one's header is recognised."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from . import names


@dataclass(frozen=True)
class Layout:
    """One kind of table. A role ``x`` is overridden by the flag ``--x-column``."""

    required: Mapping[str, Callable[[str], object]]  # for each role, whether a name could be its column's
    optional: Sequence[str]
    sheets: Sequence[str]


def _could_be_end(end: int) -> Callable[[str], bool]:
    def could_be(name: str) -> bool:
        if found := names.side(name):
            return found[1] == end or (end == 1 and names.is_infector(name))
        return bool(names.is_infector(name) or names.is_link(name) if end else names.id_rank(name))

    return could_be


CONTACTS = Layout(
    {"source": _could_be_end(0), "target": _could_be_end(1)},
    ("contact_time", "contact_start", "contact_end", "contact_type", "transmission"),
    ("contacts", "edges", "links", "network", "relationships"),
)
OBSERVATIONS = Layout(
    {"id": names.id_rank, "time": lambda name: names.time_rank(name) >= names.Time.LATER},
    ("state", "result"),
    ("observations", "events", "onsets", "cases", "tests", "linelist"),
)
CASES = Layout(OBSERVATIONS.required, ("case_id", "onset", "infector"), ("cases", "linelist", "onsets"))
NODES = Layout({"nodes_id": names.id_rank}, (), ("nodes", "people", "persons", "covariates", "attributes"))
LAYOUTS = {"cases": CASES, "observations": OBSERVATIONS, "nodes": NODES, "contacts": CONTACTS}
ROLES = [*dict.fromkeys(role for table in LAYOUTS.values() for role in (*table.required, *table.optional))]
