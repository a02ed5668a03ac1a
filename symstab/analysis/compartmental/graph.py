"""Directed graphs on the classes of a model."""

from collections import defaultdict
from collections.abc import Iterable

Arc = tuple[str, str]


class Graph:
    def __init__(self, arcs: Iterable[Arc]) -> None:
        self.arcs = list(dict.fromkeys(arcs))
        self._successors: defaultdict[str, list[str]] = defaultdict(list)
        for tail, head in self.arcs:
            self._successors[tail].append(head)

    def reversed(self) -> "Graph":
        return Graph((head, tail) for tail, head in self.arcs)

    def undirected(self) -> "Graph":
        return Graph([*self.arcs, *self.reversed().arcs])

    def nearest(self, starts: Iterable[str]) -> dict[str, str]:
        """For each vertex that can be reached, a start from which the path is shortest."""
        found = {start: start for start in starts}
        queue = list(found)
        for tail in queue:
            for head in self._successors[tail]:
                if head not in found:
                    found[head] = found[tail]
                    queue.append(head)
        return found

    def reached(self, starts: Iterable[str]) -> set[str]:
        """The starts, and all that a path leads to from them."""
        return set(self.nearest(starts))

    def component(self, vertex: str) -> set[str]:
        """The strongly connected one."""
        return self.reached([vertex]) & self.reversed().reached([vertex])

    def in_order(self, vertices: Iterable[str]) -> list[str] | None:
        """Each after those of them that lead to it. None if they lie on a cycle."""
        waiting = dict.fromkeys(vertices, 0)
        for tail, head in self.arcs:
            if tail in waiting and head in waiting:
                waiting[head] += 1
        order = [vertex for vertex, count in waiting.items() if not count]
        for tail in order:
            for head in (head for head in self._successors[tail] if head in waiting):
                waiting[head] -= 1
                order += [head] * (not waiting[head])
        return order if len(order) == len(waiting) else None
