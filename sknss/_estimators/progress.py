"""The progress bar of a fit."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from .settings import Settings


@contextmanager
def progress(settings: Settings) -> Iterator[Callable[[float], None]]:
    if not settings.verbose:
        yield lambda change: None
        return
    with tqdm(desc="Fitting", unit=" iterations") as bar:

        def report(change: float) -> None:
            bar.set_postfix_str(f"change {change:.1e}, done at {settings.tol:.1e}", refresh=False)
            bar.update()

        yield report
