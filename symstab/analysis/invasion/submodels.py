"""The smaller model on a face of the orthant."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TypeVar

from symstab.analysis.core.adoption import reserving
from symstab.analysis.core.exact_model import ExactModel
from symstab.model.special_case import specialised
from symstab.model.system import System
from symstab.syntax import expression as tree

T = TypeVar("T")


def on_face(model: ExactModel, absent: Collection[str]) -> System:
    """The equations of the other states, where these are zero. May raise `InputError`."""
    whole = model.system

    def kept(table: Mapping[str, T]) -> dict[str, T]:
        return {name: value for name, value in table.items() if name not in absent}

    others = System(
        kept(whole.equations),
        dynamics=whole.dynamics,
        infected=tuple(state for state in whole.infected if state not in absent),
        definitions=whole.definitions,
        assume=whole.assume,
        conserved=whole.conserved,
        domains=kept(whole.domains),
        new_infections=kept(whole.new_infections),
        values=kept(whole.values),
    )
    face = specialised(others, dict.fromkeys(absent, tree.ZERO))
    used = {*face.states, *face.parameters}
    return reserving(
        model,
        replace(
            face,
            assume=tuple(x for x in face.assume if {*face.parameters_in(x)} <= used),
            domains={name: x for name, x in face.domains.items() if name in used},
            values={name: x for name, x in face.values.items() if name in used},
            setting={},
            replaced={},
        ),
    )
