"""A formula for each strain or group, such as R_i = β_i/γ_i, as one formula for each."""

import re
from collections.abc import Collection
from dataclasses import replace

from symstab.readers.text.nodes import Node, everywhere, flat

_INDEX = re.compile(r"(?<![A-Za-z])[ij](?![A-Za-z])")


def written_out(nodes: list[Node], spellings: Collection[str]) -> list[list[Node]]:
    """The index runs over the numbers for which the systems have each symbol of the right side."""
    every = [node for row in everywhere(nodes[1:]) for node in row if node.is_letters]
    indexed = {node.text[-1] + node.sub for node in every if node.sub in ("i", "j")}
    own = _INDEX.findall(f"{nodes[0].sub} {flat(nodes[0].sup)}")
    if not own or {each[-1] for each in indexed} != {*own} or not indexed.isdisjoint(spellings):
        return [nodes]
    numbers = [k for k in "1234" if all(each[0] + k in spellings for each in indexed)]
    return [_with_index(nodes, k) for k in numbers] if len(numbers) > 1 else [nodes]


def _with_index(nodes: list[Node], number: str) -> list[Node]:
    def script(node: Node) -> list[Node]:
        # A raised index is a label, and no power.
        label = [Node("mark", "("), Node("number", number, node.line), Node("mark", ")")]
        return label if _INDEX.fullmatch(flat(node.sup)) else _with_index(node.sup, number)

    return [
        replace(
            node,
            sub=_INDEX.sub(number, node.sub),
            sup=script(node),
            parts=tuple(_with_index(part, number) for part in node.parts),
        )
        for node in nodes
    ]
