"""Notes, errors and progress, all on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# These stay on the screen when later ones fill it, as R0 is among them.
_FIRST_RESULTS = 4


def printable(text: str) -> str:
    """The text with control characters spelt out, so that a file cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def note(*texts: str) -> None:
    for text in texts:
        print(printable(f"note: {text}"), file=sys.stderr)


def complain(error: Exception | str) -> None:
    print(printable(f"error: {error}"), file=sys.stderr)


@contextmanager
def progress() -> Iterator[Callable[[Any], None]]:
    """A spinner, and a function that is told what is under way or what has just been found.

    What is found stands above the spinner until the checked results replace it. Silent unless on a
    terminal.
    """
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console, Group
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    spinner, found = Spinner("dots"), dict[str, Text]()

    def show(news: Any) -> None:
        if isinstance(news, str):
            spinner.update(text=Text(printable(news)))
        else:
            from symstab.report.text import say

            line = printable(" ".join(say(news).split()))
            found[line] = Text(f"found: {line}", no_wrap=True, overflow="ellipsis")
            lines = list(found.values())
            room = max(1, live.console.height - _FIRST_RESULTS - 2)
            shown = [*lines[:_FIRST_RESULTS], *lines[_FIRST_RESULTS:][-room:]]
            live.update(Group(*shown, spinner), refresh=True)

    with Live(spinner, console=Console(stderr=True), transient=True) as live:
        yield show
