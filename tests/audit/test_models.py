"""Statements that need a model of their own. In «right|wrong», only the first is true."""

import re

import pytest

from symstab.audit.run import audit
from symstab.audit.sources import from_text

STRAINS = r"""$$s'=\mu-\beta_1sx-\beta_2sy-\mu s,\ x'=\beta_1sx-k_1x,\ y'=\beta_2sy-k_2y.$$
The reproduction numbers are $R_1=\beta_1/k_1$ and $R_2=\beta_2/k_2$. """
SEXES = r"""$$f'=a(1-p-f)m-gf,\quad m'=b(1-m)f-hm.$$ The new infections and transitions are
$F=\begin{pmatrix}0&a(1-p)\\b&0\end{pmatrix}$, $V=\begin{pmatrix}g&0\\0&h\end{pmatrix}$. """
FUNERALS = r"""$$S'=A-(bI+cD)S-mS,\ I'=(bI+cD)S-gI,\ D'=fgI-hD.$$ """

PASSAGES = [
    FUNERALS
    + r"""The reproduction number is $R_0=A(bh+cfg)/(mgh)$.
    \begin{tabular}{ll}Symbol&Baseline (per year)\\$A$&2\\$b$&3\\$c$&1\\$f$&0.5\\$g$&4\\$h$&2\\
    $m$&0.5\end{tabular} The table gives $R_0=«4.0|4.4»$.""",
    r"$$S'=A-bSI-mS,\ I'=bSI-(m+g)I.$$ We denote $m+g$ by $k$. "
    r"The reproduction number is $R_0=bA/(m«k|g»)$.",
    r"$$S'=A-bSI-mS,\ I'=bSI-gI.$$ The endemic equilibrium is $E_1=(S^*,I^*)$. "
    r"\begin{theorem}Whenever it exists, $E_1$ is «|un»stable.\end{theorem}",
    STRAINS + r"For $\beta_1=9$, $k_1=3$, $\beta_2=4$, $k_2=2$ we get $R_2=«2.0|3.0»$.",
    STRAINS + r"One equilibrium is $E_1=(1/R_1,\mu(R_1-1)/\beta_1,0)$. \begin{theorem}Assume "
    r"$R_1>1$. The point $E_1$ is «un|»stable if $R_2>R_1$.\end{theorem}",
    SEXES + r"So $R_0=\rho(FV^{-1})=«\sqrt|»{\frac{ab(1-p)}{gh}}$.",
    SEXES + r"So $FV^{-1}=\begin{pmatrix}0&a(1-p)/«h|g»\\b/«g|h»&0\end{pmatrix}$.",
    SEXES + r"Macierz Jacobiego w punkcie wolnym od choroby to "
    r"$\begin{pmatrix}-g&a(1-p)\\b&-h\end{pmatrix}$, a jej ślad wynosi $-g«-|+»h$.",
    r"$$T'=s-dT-kTV,\ \dot T^*=kTV-aT^*,\ V'=pT^*-cV.$$ The endemic equilibrium "
    r"$(T_1,T_1^*,V_1)$ has $T_1^*=«c|a»V_1/p$.",
    r"$$S_{n+1}=A+qS_ne^{-bI_n},\ I_{n+1}=qS_n(1-e^{-bI_n})+rI_n.$$ At the endemic fixed point "
    r"$S^*=A/(1«-|+»qe^{-bI^*})$.",
    r"$$S'=A-bSI-mS,\ I'=bSI-gI+dL,\ L'=kI-dL.$$ Let $\mathcal L=I+L$. Then "
    r"\begin{align}\dot{\mathcal L}&=bSI-gI+kI\\&=(bS-g«+|-»k)I\end{align}",
    r"\section{Model}$$S'=A-bSI-mS,\ I'=bSI-gI.$$ Its reproduction number is $R_0=bA/(mg)$."
    r"\section{Scheme}$$S_{n+1}=S_n+h(A-bS_nI_n-mS_n),\ I_{n+1}=I_n+h(bS_nI_n-gI_n).$$ One "
    r"eigenvalue at the disease-free point is $\lambda_2=1«+|-»hg(R_0-1)$.",
    SEXES + r"At the endemic equilibrium \[m^*=\frac{gf^*}{a(1-p«-|+»f^*)}.\]",
    SEXES + r"At any point $\operatorname{tr}J=-am-bf-g«-|+»h$.",
]


def verdicts(passage: str) -> list[tuple[int, str]]:
    return [(each.origin.line, each.verdict.outcome) for each in audit(from_text(passage)).findings]


@pytest.mark.slow
@pytest.mark.parametrize("passage", PASSAGES, ids=range(len(PASSAGES)))
def test_a_statement_is_proved_and_its_slip_is_refuted(passage: str) -> None:
    right, wrong = (re.sub(r"«(.*?)\|(.*?)»", rf"\{n}", passage) for n in (1, 2))
    assert {outcome for _, outcome in verdicts(right)} == {"proved"}
    assert [outcome for _, outcome in verdicts(wrong)].count("refuted") == 1


def test_a_slip_in_one_part_of_a_sum_is_placed_at_that_part() -> None:
    text = FUNERALS + "Let $R_I=bA/(mg)$ and\n$R_D=cA/(mh)$.\n\n"
    assert verdicts(text + "The reproduction number is $R_0=R_I+R_D$.") == [(2, "refuted")]


def test_the_numbers_of_two_strains_are_not_found_equal() -> None:
    assert (3, "proved") not in verdicts(STRAINS + "\nCoexistence needs $R_1=R_2$.")


def test_a_transposed_v_does_not_bring_the_blame_on_f() -> None:
    text = (
        r"$$S'=b-\beta S(I+kC)-mS,\ I'=\beta S(I+kC)-aI,\ C'=rI-dC,\ R'=gI+hC-mR.$$"
        + "\nWe have $F=\\begin{pmatrix}0&0\\\\k\\beta S_0&\\beta S_0\\end{pmatrix}$,"
        + "\nand $V=\\begin{pmatrix}d&0\\\\-r&a\\end{pmatrix}$."
    )
    assert verdicts(text) == [(2, "proved"), (3, "refuted")]
