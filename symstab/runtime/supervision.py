"""The inside of a worker: steps that the supervising process can blame, and skip next time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from time import process_time
from typing import Any, TypeVar

from symstab.runtime.budget import GaveUp

T = TypeVar("T")

STEP_SECONDS = 40
_ORPHAN_SECONDS = 20


@dataclass
class Supervision:
    """`abandoned` gives the reason for each step at which an earlier worker had to be ended."""

    send: Callable[[tuple[Any, ...]], None] | None = None
    receive: Callable[[], Any] | None = None
    abandoned: dict[str, str] = field(default_factory=dict)
    kept: dict[str, Any] = field(default_factory=dict)
    prefix: str = ""


supervision = Supervision()


def announce(text: object) -> None:
    """Say what is under way, or hand over a result's summary, for a progress display."""
    if supervision.send:
        supervision.send(("progress", text))


@contextmanager
def steps_apart(name: str) -> Iterator[None]:
    """For the analysis of a second model, whose steps have the same keys as the first one's."""
    outer = supervision.prefix
    supervision.prefix += f"{name}/"
    try:
        yield
    finally:
        supervision.prefix = outer


def attempt(
    key: str, compute: Callable[[], T], seconds: float = STEP_SECONDS, keep: bool = False
) -> T:
    """Run a step within `seconds` of processor time. Raises `GaveUp` if it was ended before.

    With `keep`, the result, which must be plain data, outlives the worker.
    """
    send, key = supervision.send, supervision.prefix + key
    if send is None:
        return compute()
    if key in supervision.abandoned:
        raise GaveUp(supervision.abandoned[key])
    if key in supervision.kept:
        kept: T = supervision.kept[key]
        return kept
    _die_if_orphaned(max(seconds, STEP_SECONDS))
    send(("enter", key, process_time() + seconds))
    try:
        result = compute()
    finally:
        send(("leave",))
    if keep:
        send(("keep", key, result))
    return result


def _die_if_orphaned(seconds: float) -> None:
    """Should the supervisor be killed, the system ends a step that is stuck. Not on Windows."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        hard = resource.getrlimit(resource.RLIMIT_CPU)[1]
        resource.setrlimit(
            resource.RLIMIT_CPU, (int(process_time() + seconds + _ORPHAN_SECONDS), hard)
        )
