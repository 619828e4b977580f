"""The sizes beyond which a study is refused before it can exhaust memory. docs/files.md states them."""

MAX_BYTES = 500_000_000  # of one file, unpacked
MAX_ROWS = 10_000_000  # of one table
MAX_CELLS = 50_000_000  # of one table, and of the encoded covariates
MAX_STEPS = 1_000
MAX_CATEGORIES = 500  # of one covariate
MAX_CONTACT_TYPES = 50
