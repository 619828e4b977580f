"""The progress bar of a fit."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from .settings import Settings


@contextmanager
def progress(settings: Settings, unit: str, measure: str) -> Iterator[Callable[[int | None, float], None]]:
    """Yield a function of how many ``unit`` are done, or None for one more, and of what must fall to ``tol``."""
    if not settings.verbose:
        yield lambda done, value: None
        return
    with tqdm(desc="Fitting", unit=f" {unit}") as bar:

        def report(done: int | None, value: float) -> None:
            bar.set_postfix_str(f"{measure} {value:.1e}, done at {settings.tol:.1e}", refresh=False)
            bar.update(1 if done is None else done - bar.n)

        yield report
