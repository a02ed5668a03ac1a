"""Imports made by one process while it would only wait for the other."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pkgutil import resolve_name
from threading import Thread


def start_analysis_worker() -> None:
    """It imports the methods while this process reads the model."""
    from symstab.runtime.worker import start_worker

    start_worker("symstab.analysis.run")


@contextmanager
def preloading(*names: str) -> Iterator[None]:
    """Imports each `module`, and calls each `module:function`.

    The block must not use them itself. One that fails will fail again when used.
    """

    def load() -> None:
        with suppress(Exception):
            for name in names:
                if callable(found := resolve_name(name)):
                    found()

    thread = Thread(target=load, daemon=True)
    thread.start()
    yield
    thread.join()
