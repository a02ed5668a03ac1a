"""Work that a worker hands to a second one, so that another core does it in the meantime."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from symstab.runtime.budget import unlimited
from symstab.runtime.supervision import supervision


@dataclass(frozen=True)
class Aside:
    """A call of `module:function` that depends on its arguments alone, and limits its own work.

    Only when it starts depends on the number of cores, so the result does not.
    """

    key: str
    target: str
    arguments: tuple[Any, ...]

    def begin(self) -> None:
        """Start it now if there is a core to spare. It is ended if no one asks for its result."""
        if supervision.send:
            supervision.send(("begin", self.key, self.target, self.arguments))

    def result(self) -> Any:
        if not (supervision.send and supervision.receive):
            with unlimited():
                return resolve_name(self.target)(*self.arguments)
        supervision.send(("collect", self.key, self.target, self.arguments))
        kind, content = supervision.receive()
        if kind == "raised":
            raise content
        return content
