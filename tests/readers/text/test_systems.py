"""Which equations of a longer text belong together."""

import pytest

from symstab.readers import read_text
from symstab.readers.text.document import Document

SIS = r"$$S'=A-\beta SI-\mu S+\gamma I,\quad I'=\beta SI-(\gamma+\mu)I.$$"
VECTOR = r"$$I_h'=aI_v(1-I_h)-\mu_hI_h,\quad I_v'=bI_h(1-I_v)-\mu_vI_v.$$"


@pytest.mark.parametrize(
    ("text", "states"),
    [
        (
            SIS + r"So $$N'=A-\mu S-\mu I.$$\section{B}$$S'=\mu N-bSI/N,\quad I'=bSI/N-\mu I.$$",
            ["S I", "S I"],
        ),
        (SIS + r"\section{Births}They may vary: $$A'=A(1-A).$$", ["S I", "A"]),
        (VECTOR + r"The totals obey $$N_h'=a-\mu_hN_h,\quad N_v'=b-\mu_vN_v.$$", ["I_h I_v"]),
    ],
)
def test_the_states_of_each_system(text: str, states: list[str]) -> None:
    groups = Document(text).groups
    assert [" ".join(state.wish for state in each.states.values()) for each in groups] == states


def test_a_fractional_version_is_a_system_of_its_own() -> None:
    text = SIS + r"Also $$D^\alpha S=A-\beta SI,\quad D^\alpha I=\beta SI-\mu I.$$"
    assert read_text(text, choice=1).states == ("S", "I")


def test_a_class_eliminated_from_a_total_leaves_the_total_constant() -> None:
    system = read_text(r"With $N=S+I$ and $S=N-I$, $$I'=\beta(N-I)I-\gamma I.$$")
    assert set(system.parameters) == {"N", "beta", "gamma"}


def test_the_numbering_of_an_ieee_array_is_dropped() -> None:
    rows = r"\dot x&=&-axy \IEEEyesnumber\IEEEyessubnumber\\ \dot y&=&axy \IEEEnonumber"
    system = read_text(rf"\begin{{IEEEeqnarray}}{{rCl}}{rows}\end{{IEEEeqnarray}}")
    assert system.parameters == ("a",)


@pytest.mark.parametrize(("domains", "count"), [("", 1), ('[domains]\nc = "[0, inf)"', 0)])
def test_a_weak_bound_that_does_not_admit_zero_is_noted(domains: str, count: int) -> None:
    system = read_text(f'assume = ["0 <= c"]\n[equations]\nx = "1 - x - c*x"\n{domains}')
    assert sum("c = 0" in note for note in system.notes) == count
