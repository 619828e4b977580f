"""Read an outbreak from users' files: CSV, TSV, gzip, xlsx, Parquet, edge lists and GraphML."""

try:
    from ._clock import Clock
    from ._reading import InputError
    from ._study import Study, read_study
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"Reading files needs {error.name}. Install it with: pip install 'sknss[cli]'", name=error.name
    ) from error

__all__ = ["Clock", "InputError", "Study", "read_study"]
