"""Users' objects become checked arrays, once."""

from .covariates import Rows, read_matrix, read_rows
from .durations import gamma_law, read_incubation
from .dynamics import FOREVER, is_word, read_background, read_contacts, read_course, serial_interval
from .graph import read_graph
from .labels import NodeIndex, as_labels
from .likelihood import compile_records, require_consistent
from .observations import EXPOSED, Observations, Records, as_observations
from .outbreak import Outbreak, indexed
from .positions import IndexedOutbreak, index_outbreak, locate_records
from .rows import fitted_nodes_of, gather, nodes_of
from .values import as_chances, as_numbers, as_step, as_steps, unmasked

__all__ = [
    "EXPOSED",
    "FOREVER",
    "IndexedOutbreak",
    "NodeIndex",
    "Observations",
    "Outbreak",
    "Records",
    "Rows",
    "as_chances",
    "as_labels",
    "as_numbers",
    "as_observations",
    "as_step",
    "as_steps",
    "compile_records",
    "fitted_nodes_of",
    "gamma_law",
    "gather",
    "index_outbreak",
    "indexed",
    "is_word",
    "locate_records",
    "nodes_of",
    "read_background",
    "read_contacts",
    "read_course",
    "read_graph",
    "read_incubation",
    "read_matrix",
    "read_rows",
    "require_consistent",
    "serial_interval",
    "unmasked",
]
