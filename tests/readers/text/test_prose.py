"""What the text around a system may change, and what it may not."""

import json

import pytest

from symstab.model.writing import interval_text
from symstab.readers import read_text
from symstab.runtime.errors import InputError
from symstab.syntax.printing import to_text

ROWS = r"\dot S &= A - \beta SI - \mu S \\ \dot I &= \beta SI - (\mu + \gamma) I"
PLAIN = "S: A - beta*S*I - mu*S; I: beta*S*I - (mu + gamma)*I"
FORCED = r"\dot S &= A - \lambda S - \mu S \\ \dot I &= \lambda S - (\mu + \gamma) I"


def align(body):
    return f"\\begin{{align}}\n{body}\n\\end{{align}}\n"


def read(prose, rows=ROWS, **options):
    return read_text(align(rows) + prose, "model.tex", **options)


def texts(table):
    return "; ".join(f"{name} = {to_text(value)}" for name, value in table.items())


@pytest.mark.parametrize(
    "prose",
    [
        r"An endemic state has to satisfy \[ A = \mu S + (\mu + \gamma) I. \]",
        r"Adding the two, \[ A = \mu (S + I) + \gamma I. \]",
        r"Setting the right sides to zero, we are left with $\beta = (\mu + \gamma)/S$.",
        r"W punkcie równowagi zachodzi \[ A = \mu S + \gamma I + \mu I \]",
        r"With nobody ill, this gives $A = \mu S$.",
        r"If $\beta = b/(1 + I)$, the contacts saturate.",
        r"A population with $\mu = \gamma$ is stable.",
        r"We fitted it and saw that \[ \beta = 3\gamma. \]",
        r"One can estimate it as $\beta = R_0 \gamma$.",
        r"The curves cross on the line $\gamma = 2\mu$.",
        r"For example, $\beta = c p$ in a school.",
        r"\section{School} It has $A$ pupils, with $S_0 + I_0 = A$ and $S_0 = S(0)$.",
        r"\section{School} There are $A = S + I$ pupils.",
        r"\section{Data} Let the number tested be $\gamma = p I$.",
        r"\chapter{Other} Let the rate be $\beta = b/(1 + I)$.",
        r"The sum $F = S + I$ changes at the rate $\frac{dF}{dt} = S' + I'$.",
        r"The adjoints obey \[\dot\lambda_1 = \beta I\lambda_1, \dot\lambda_2 = S\lambda_1\]",
    ],
)
def test_prose_that_defines_nothing(prose, assert_equations):
    assert_equations(read(prose), PLAIN)
    assert_equations(read(prose, ROWS.replace(r"\dot S", "S'").replace(r"\dot I", "I'")), PLAIN)


@pytest.mark.parametrize(
    "prose",
    [
        r"where $\lambda = \beta I$.",
        r"Susceptibles therefore fall ill at the rate \[ \lambda = \beta I. \]",
        r"It has one equilibrium, where $\lambda = \beta I > 0$.",
        r"\subsection{Contacts} The force of infection is given by $\lambda = \beta I$.",
        r"with $\lambda = b I$. Moreover $b = \beta$ is the rate of contact.",
    ],
)
def test_prose_that_defines(prose, assert_equations):
    system = read(prose, FORCED)
    assert_equations(system, PLAIN)
    assert any("lambda" in note and "line 4" in note for note in system.notes)


@pytest.mark.parametrize(
    "prose",
    [
        r"with $\bar S$ the root of $G(\bar S) = \mu\bar S$.",
        r"where $G(S^*) = \mu S^*$.",
        r"We ask that $G(S_0) = \mu S_0$.",
        r"where $G(K) = \mu K$ for some $K$.",
        r"A common choice is $G(S) = A - \mu S$.",
        r"where $G$ decreases, e.g. $G(S) = A - \mu S$.",
        r"with $G(S) = A - S$ or $G(S) = S(1 - S)$.",
        r"\section{Figures} If $G(S) = A - \mu S$, we get cycles.",
    ],
)
def test_a_case_of_a_function_is_not_the_function(prose):
    with pytest.raises(InputError, match="unknown function 'G'"):
        read(prose, r"S' &= G(S) - \beta SI \\ I' &= \beta SI - I")


@pytest.mark.parametrize(
    ("prose", "values", "units"),
    [
        (r"We take $\beta = 0.6/\mathrm{day}$.", "beta = 0.6", "1/day"),
        (r"We take $\beta = 0.6\,\text{day}^{-1}$.", "beta = 0.6", "1/day"),
        (r"We take $\beta = 0.6\ days^{-1}$.", "beta = 0.6", "1/days"),
        (r"We take $\beta = 0.6\,\mathrm{d}^{-1}$.", "beta = 0.6", "1/d"),
        (r"We take $\beta = 0.6$ per day for mumps.", "beta = 0.6", "per day"),
        (r"We take $\beta = 0.6$ day$^{-1}$.", "beta = 0.6", ""),
        (r"We take $\beta = 0.6 \text{ per day}$.", "beta = 0.6", "per day"),
        (r"We take $\beta = \frac{0.6}{\text{week}}$.", "beta = 0.6", "1/week"),
        (r"We take $\mu = \frac{1}{70\,\mathrm{years}}$.", "mu = 1/70", "1/years"),
        (r"We take $\mu = 1/(70\,\mathrm{yr})$.", "mu = 1/70", "1/yr"),
        (r"We take $A = 5\,\mathrm{people}/\mathrm{year}$.", "A = 5", "people/year"),
        (r"We take $1/\mu = 75$ years.", "mu = 1/75", "1/years"),
        (r"We take $\gamma^{-1} = 5\,\text{days}$.", "gamma = 1/5", "1/days"),
        (r"We take $\gamma = 30\%$.", "gamma = 3/10", ""),
        (r"where $A = 60 (A/\mu = 3000)$.", "A = 60", ""),
        (r"where $A = 60\ (50-70)$, $\mu = 1/70 \approx 0.014$.", "A = 60; mu = 1/70", ""),
        (r"where $A = 60\ (\text{as in Kenya})$, $\mu = 2 \pm 1$.", "A = 60; mu = 2", ""),
        (r"where $(\beta, \mu) = (0.3, 0.1)$.", "beta = 0.3; mu = 0.1", ""),
        (r"We take $\mu = 1$ and $\gamma = 0$.", "mu = 1; gamma = 0", ""),
        (r"Here $\mu = 0$ describes a closed herd, and $\mu = 1$ a fast one.", "", ""),
        (r"Here $\gamma = 0$ means that nobody recovers.", "", ""),
        (r"With $\mu = 0$ we recover the classical model.", "", ""),
        (r"We use a lasting infection ($\gamma = 0$) later.", "", ""),
        (r"It ranges from $\beta = 0.1$ to $\beta = 0.9$.", "", ""),
    ],
)
def test_values(prose, values, units, assert_equations):
    system = read(prose)
    assert_equations(system, PLAIN)
    assert (texts(system.values), "".join(system.units.values())) == (values, units)


@pytest.mark.parametrize(
    "prose",
    [
        "where\n\n$k = m + a$, $l = m + b$.",
        "In this case we use the abbreviations $k = m + a$ and $l = m + b$.",
        "Dále $k = m + a$ a $l = m + b$.",
    ],
)
def test_abbreviations(prose):
    assert (
        texts(read(prose, "x' &= 1 - kx - ly \\\\ y' &= x").definitions) == "k = m + a; l = m + b"
    )


def test_a_class_that_counts_cases_hides_no_infection():
    force = "bS(I + qJ)"
    rows = f"S' = -{force}, J' = p{force} - gJ, I' = (1 - p){force} - gI, C' = {force}"
    assert read("", rows).infected == ("J", "I")


def test_units_in_plain_text():
    system = read_text("x' = a - b*x - c*x\na = 0.6/day\nb = 0.2 day^-1\nc = 0.1 per day")
    assert texts(system.values) == "a = 0.6; b = 0.2; c = 0.1"


@pytest.mark.parametrize(
    ("prose", "starts"),
    [
        (r"\[ S(0) = A - 5, \quad I(0) = 5. \]", "S = A - 5; I = 5"),
        (r"with $S(0) = A/\mu - I(0)$, $I(0) = 2$.", "S = A/mu - 2; I = 2"),
        (r"with $S(0) = N - I_0$, $I(0) = I_0$, $I_0 = 3$, $N = 100$.", "S = 97; I = 3"),
        (r"with $(S(0), I(0)) = (99, 1)$.", "S = 99; I = 1"),
        (r"with $S(0) = 1 - a$, $I(0) = a$.", "S = 1 - a; I = a"),
        (r"with $S(0) = S_0 > 0$, $I(0) = I_0$.", ""),
    ],
)
def test_starts(prose, starts):
    assert texts(read(prose).initial) == starts


@pytest.mark.parametrize(
    ("prose", "domains"),
    [
        (r"where $0 \le A, \beta, \mu \le 1$.", dict.fromkeys(["A", "beta", "mu"], "[0, 1]")),
        (r"where $1 > \beta, \mu \ge 0$.", dict.fromkeys(["beta", "mu"], "[0, 1)")),
        (r"where $A > 0, 0 < \beta,\mu < 1$.", dict.fromkeys(["beta", "mu"], "(0, 1)")),
        (r"where $0 < A < 2, \mu < 1$.", {"A": "(0, 2)", "mu": "(0, 1)"}),
        (r"where $\mu \ge 0$ and $\mu \le 1$.", {"mu": "[0, 1]"}),
        (r"Here $\mu < 1$ is slow and $\mu > 1$ fast.", {}),
    ],
)
def test_domains(prose, domains):
    assert {name: interval_text(x) for name, x in read(prose).domains.items()} == domains


@pytest.mark.parametrize(
    "second",
    [
        r"\[ \dot{\bar S} = 1 - \bar S\bar I, \quad \dot{\bar I} = \bar S \bar I \]",
        r"\[ \frac{dS^*}{dt} = 1 - S^*I^*, \quad \frac{dI^*}{dt} = S^*I^* \]",
        r"We get \[ \dot S_1 = 1 - S_1 I_1, \quad \dot I_1 = S_1 I_1 \]",
        r"Linearising there gives \[ \dot x = -\beta I x - y, \quad \dot y = \beta S x \]",
    ],
)
def test_another_form_is_another_system(second, assert_equations):
    with pytest.raises(InputError, match="2 systems"):
        read(second)
    assert_equations(read(second, choice=1), PLAIN)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (r"\[ S' = La - be1 \cdot S \cdot I, I' = mu0 \cdot I \]", "S: La - be1*S*I; I: mu0*I"),
        (r"\[ S' = rec \times I - mu \times S, I' = -I \]", "S: rec*I - mu*S; I: -I"),
        (r"\[ S' = -beta1 S I, I' = ga2 I \]", "S: -beta1*S*I; I: ga2*I"),
        (r"\[ S' = -a \cdot SI, I' = pq \cdot S - bI \]", "S: -a*S*I; I: p*q*S - b*I"),
        (r"\[ x' = K^\dagger - K_\infty x + N^{tot} \]", "x: K_dagger - K_infty*x + N_tot"),
        (r"\[ x' = 2 be \cdot x - (mu + ga) x + c^{(h)} \]", "x: 2*be*x - (mu + ga)*x + c_h"),
        (r"\[ I_h' = \mu^h I_h - a^2 \]", "I_h: mu_h*I_h - a^2"),
        (r"\[ \left(\frac{d}{dt}\right) x = -x \]", "x: -x"),
        ("(d/dt) x(t) = a - x(t)\n[d/dt] (y) = x\n(dz/dt) = y", "x: a - x; y: x; z: y"),
    ],
)
def test_spellings(text, meant, assert_equations):
    assert_equations(read_text(text), meant)


CONTROLLED = r"S' &= A - u_1(t) S \\ I' &= S - u_2(t) I"


@pytest.mark.parametrize(
    ("prose", "bounds"),
    [
        (r"where $0 \le u_1(t), u_2(t) \le 1$.", ["[0, 1]", "[0, 1]"]),
        (r"with $u_1 \in [0,1]$ and $0 \le u_2(t) \le u_{\max}$.", ["[0, 1]", "[0, u_max]"]),
        (r"with $0 \le u_i(t) \le 0.9$, $i = 1, 2$.", ["[0, 0.9]", "[0, 0.9]"]),
        (
            r"\section{B} $U = \{(u_1, u_2) \mid 0 \le u_1(t) \le 1, 0 \le u_2(t) < 2, t > 0\}$",
            ["[0, 1]", "[0, 2)"],
        ),
    ],
)
def test_a_bounded_function_of_time_is_a_control(prose, bounds):
    system = read(prose, CONTROLLED)
    assert system.controls == ("u_1", "u_2")
    assert [interval_text(system.domain(name)) for name in system.controls] == bounds


@pytest.mark.parametrize(
    ("formula", "meant"),
    [
        (
            r"\min J(u) = \int_0^T \left[B I(t) + u_1^2(t)\right] dt",
            "minimize = B*I + u_1^2; until = T",
        ),
        (
            r"J = \max_u \frac12\int_0^{9} (S - u_2^2)\,\mathrm{d}t",
            "maximize = (S - u_2^2)/2; until = 9",
        ),
        (r"\min J = B I(t_f) + \int_0^{t_f} u_1 dt", "minimize = u_1; terminal = B*I; until = t_f"),
        (r"J = \int_0^T u_1 dt", ""),
        (r"\min J = \int_0^T e^{-rt} u_1 dt", ""),
    ],
)
def test_the_objective(formula, meant):
    system = read(rf"with $B = 2$. \[ {formula} \]", CONTROLLED, controls=["u_1", "u_2"])
    assert texts(system.objective.entries() if system.objective else {}) == meant
    assert ("B" in system.values) == ("B" in meant)


@pytest.mark.parametrize(
    "prose",
    [
        "",
        r"where $u_1(t) = u_2(t) = \sin(\omega(t - \theta))$.",
        r"where $u_1(t) = \tan t$ and $0 \le u_1(t), u_2(t) \le 1$.",
        r"If $u_1(t) = u_2(t) = c$, it is autonomous.",
    ],
)
def test_other_functions_of_time_are_refused(prose):
    with pytest.raises(InputError, match="explicit time"):
        read(prose, CONTROLLED)


@pytest.mark.parametrize(
    "code",
    [
        "```{r model, echo=FALSE}\nbeta <- R0 * gamma\nout$S = out$I\ndS <- -S\n```",
        "~~~python\nA, beta = q\ndSdt = -S\n~~~",
        "```\nbeta = q\n```",
        "Run\n\n    beta = q\n",
    ],
)
def test_code_is_not_the_model(code, assert_equations):
    text = f"---\ntitle: mu = x\n---\n$$\n{align(ROWS)}$$\n{code}\n"
    assert_equations(read_text(text, "model.Rmd"), PLAIN)


@pytest.mark.parametrize("indent", [1, None])
def test_a_notebook_keeps_its_lines(indent, assert_equations):
    cells = [
        {"cell_type": "code", "outputs": [{"text": ["$x' = x$"]}], "source": ["mu = q\n", "A = 1"]},
        {"cell_type": "markdown", "source": align(ROWS).splitlines(keepends=True)},
        {"cell_type": "markdown", "source": "where $β = 0.5$."},
    ]
    text = json.dumps({"cells": cells}, indent=indent)
    system = read_text(text)
    assert_equations(system, PLAIN)
    assert texts(system.values) == "beta = 0.5"
    assert not indent or "dot S" in text.split("\n")[system.place("equations.S").line - 1]


@pytest.mark.parametrize("text", ['{"cells": [', '{"cells": [3]}', "[]", '{"cells": "x"}'])
def test_a_broken_notebook(text):
    with pytest.raises(InputError, match="notebook"):
        read_text(text, "a.ipynb")


def tabular(*rows, caption="Parameters"):
    body = " \\\\ \\hline\n".join(rows)
    return (
        f"\\section{{B}}\\caption{{{caption}}}\n\\begin{{tabular}}{{lll}}\n{body}\\end{{tabular}}"
    )


def test_a_table_of_parameters():
    system = read(
        tabular(
            "Symbol & Description & Range & Value & Source",
            r"$A$ & births in $S$ & 1--9 & $2\times10^{3}$ people day$^{-1}$ & \cite{a}",
            r"$1/\mu$ & life span & & 75 years & [2]",
            r"$\beta$ & contact & 3 & 0.1--0.5 & ",
            r"$\gamma$ & recovery & & $\frac{1}{7}$ (0.1--0.2) & ",
            r"$I(0)$ & initial cases & & 4 & ",
        )
    )
    assert (texts(system.values), texts(system.initial)) == (
        ("A = 2*10^3; mu = 1/75; gamma = 1/7", "I = 4")
    )
    assert system.units == {"A": "people day^-1", "mu": "1/years"}
    assert (system.meanings["A"], system.meanings["mu"]) == ("births in S", "1/(life span)")
    assert any("not converted" in note for note in system.notes)


@pytest.mark.parametrize(
    ("table", "values"),
    [
        (tabular(r"$A$ & 2 & $\mu$ & 0{,}5", r"$\beta$ & 30\% & $\gamma$ & $2\mu$"), "A mu beta"),
        (tabular(r"$A$ & $\mu$ & $\beta$", "1 & 2 & 3"), "A mu beta"),
        (tabular("Parameter & Index", "$A$ & 1", r"$\mu$ & -1"), ""),
        (tabular("Parameter & Value", "$A$ & 1", r"$\mu$ & 2", caption="Sensitivity indices"), ""),
        (tabular("Parameter & Value", "$A$ & 1", "$x$ & 2", "$y$ & 2", "$z$ & 2"), ""),
        ("| Name | Value | Unit |\n|--|--|--|\n| A | 2 | - |\n| $\\mu$ | 1e-3 | 1/day |", "A mu"),
    ],
)
def test_layouts_of_tables(table, values):
    assert {*read(table).values} == {*values.split()}


def test_a_rate_that_is_reduced_sets_no_condition_on_its_bounds() -> None:
    text = r"It reduces by $e$, $0<e<1$. $$S'=-ebSI,\ I'=ebSI-I$$ with $b=3.5\times10^{-6}$."
    system = read_text(text, "paper.tex")
    assert "e" in system.domains
    assert to_text(system.values["b"]) == "3.5e-6"


def test_a_tipping_point_does_not_define_its_parameter() -> None:
    text = r"$$S'=A-bSI-mS,\ I'=bSI-(k+m)I$$ So $k=bA/m-m$ is the tipping point."
    assert "k" in read_text(text, "paper.tex").parameters
