"""The model, as Python programs see it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import sympy

from symstab.analysis.entry import analyze
from symstab.api.quantities import CentreManifold, NextGeneration, derived
from symstab.api.results import Analysis, Verdict
from symstab.api.sympy_bridge import (
    PLAIN,
    Symbols,
    as_text,
    from_sympy,
    symbol,
    symbols_in,
    to_sympy,
)
from symstab.certify.entry import certify_analysis
from symstab.claims.pipeline import check
from symstab.model.adjusting import adjusted, named_controls
from symstab.model.system import System
from symstab.model.tables import build_system
from symstab.model.writing import to_toml
from symstab.readers import read_file, read_text
from symstab.report import notebook
from symstab.report.document import Options, write_report
from symstab.report.outline import chosen_sections
from symstab.report.output import output_path
from symstab.report.text import say
from symstab.runtime.errors import InputError, suggestion
from symstab.runtime.worker import run_limited
from symstab.syntax import expression as tree
from symstab.syntax.derivative import derivative


class Model:
    """A system of differential or difference equations. It never changes.

    The arguments are the tables of a model file. Each expression is text or a SymPy object, and
    each name is text or a symbol. Results use the symbols given, and otherwise plain ones.

    >>> sis = Model({"S": "Lambda - beta*S*I + gamma*I - mu*S", "I": "beta*S*I - (gamma + mu)*I"},
    ...             infected=["I"])
    >>> sis.r0()
    Lambda*beta/(mu*(gamma + mu))
    """

    _system: System
    _symbols: Symbols = PLAIN

    def __init__(self, equations: Mapping[Any, Any], **tables: Any) -> None:
        self._system = build_system(_plain({"equations": equations, **tables}))
        self._symbols = symbols_in([tables, equations])

    @classmethod
    def _of(cls, system: System, symbols: Symbols = PLAIN) -> "Model":
        model = cls.__new__(cls)
        model._system, model._symbols = system, symbols
        return model

    @classmethod
    def from_file(
        cls,
        path: str | Path,
        *,
        system: int | str | None = None,
        encoding: str | None = None,
        sizes: Mapping[str, int] | None = None,
        controls: str | Iterable[str] = (),
    ) -> "Model":
        """From TOML, LaTeX, Markdown, plain text or SBML. `system` picks one of several.

        `sizes` gives the n of a family for i = 1, ..., n. Each of `controls` is a name, or is
        written with its bounds as "u in [0, 0.9]".
        """
        return cls._read(partial(read_file, path, system, encoding), sizes, controls)

    @classmethod
    def from_text(
        cls,
        text: str,
        *,
        system: int | str | None = None,
        sizes: Mapping[str, int] | None = None,
        controls: str | Iterable[str] = (),
    ) -> "Model":
        """From the text of such a file."""
        return cls._read(partial(read_text, text, "", system), sizes, controls)

    @classmethod
    def _read(
        cls,
        read: Callable[[dict[str, str], list[str]], System],
        sizes: Mapping[str, int] | None,
        controls: str | Iterable[str],
    ) -> "Model":
        numbers = {str(name): str(size) for name, size in (sizes or {}).items()}
        written = [controls] if isinstance(controls, str) else list(map(str, controls))
        system = read(numbers, [name for text in written for name in named_controls(text)])
        for name in (name for name in numbers if name not in system.sizes):
            raise InputError(
                f"'{name}' is not the size of a family", suggestion(name, system.sizes)
            )
        return cls._of(adjusted(system, controls=written))

    def adjusted(
        self,
        *,
        values: Mapping[Any, Any] | None = None,
        assume: Iterable[Any] = (),
        infected: Iterable[Any] | None = None,
    ) -> "Model":
        """A model with other values, further assumptions, or other infected classes."""
        given = _plain({"values": values or {}, "assume": assume, "infected": infected})
        return self._of(adjusted(self._system, **given), self._symbols)

    @property
    def states(self) -> tuple[sympy.Symbol, ...]:
        return tuple(symbol(name, self._symbols) for name in self._system.states)

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        return tuple(symbol(name, self._symbols) for name in self._system.parameters)

    @property
    def equations(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The right-hand sides, with the definitions written out."""
        return self._table(self._system.equations)

    @property
    def abbreviations(self) -> dict[sympy.Symbol, sympy.Expr]:
        """What each name in a `short` result stands for: the definitions and the exit rates."""
        rates = run_limited("symstab.claims.evaluation:abbreviations", self._system)
        return self._table({**self._system.definitions, **rates})

    def _table(self, table: Mapping[str, tree.Expr]) -> dict[sympy.Symbol, sympy.Expr]:
        expand, symbols = self._system.expand, self._symbols
        return {symbol(name, symbols): to_sympy(expand(x), symbols) for name, x in table.items()}

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader had to decide, and what may be a typing slip."""
        return self._system.notes

    def to_toml(self) -> str:
        return to_toml(self._system)

    def quantity(self, quantity: Any, *, short: bool = False) -> Any:
        """Any quantity of the claim language, as a SymPy expression, matrix or tuple.

        With `short`, the `abbreviations` keep their names. If EE has no formula, `S_star` stands
        for its coordinate. Raises `InputError`, with the reason, if the quantity is not found.

        >>> Model({"x": "r*x*(1 - x)"}).quantity("diff(ddt(x), x)")
        r*(1 - 2*x)
        """
        return derived(self._system, self._symbols, short, "evaluate", as_text(quantity))

    def jacobian(self, at: str | None = None, *, short: bool = False) -> sympy.ImmutableMatrix:
        """Of the equations as written, in general or `at` a point such as "DFE"."""
        if at is not None or short:
            return self.quantity(f"jacobian({at or ''})", short=short)
        system = self._system
        sides = map(system.expand, system.equations.values())
        rows = ([derivative(side, state) for state in system.states] for side in sides)
        return to_sympy(tree.matrix(rows), self._symbols)

    def characteristic_polynomial(
        self, at: str, variable: Any = "z", *, short: bool = False
    ) -> sympy.Expr:
        """det(zI - J) at a point, on the conserved set if there is one."""
        if str(variable) in self._system.names:
            raise InputError(f"the model uses the name {variable}", "Give another `variable`.")
        z = variable if isinstance(variable, sympy.Symbol) else sympy.Symbol(variable)
        coefficients = [1, *self._numbered("coefficient", at, short)]
        return sympy.Add(*(c * z**k for k, c in enumerate(coefficients[::-1])))

    def hurwitz_minors(self, at: str, *, short: bool = False) -> tuple[sympy.Expr, ...]:
        """Of that polynomial. For a flow, the point is `stable` if and only if all are positive."""
        return self._numbered("hurwitz", at, short)

    def _numbered(self, word: str, at: str, short: bool) -> tuple[sympy.Expr, ...]:
        order = len(self._system.states) - len(self._system.conserved)
        entries = ", ".join(f"{word}({at}, {k + 1})" for k in range(order))
        found = self.quantity(f"[{entries}]", short=short)
        if isinstance(found, sympy.Piecewise):
            return tuple(sympy.Piecewise(*((x[k], c) for x, c in found.args)) for k in range(order))
        return tuple(found)

    def next_generation(self, *, short: bool = False) -> NextGeneration:
        """F, V and their product at the disease-free equilibrium."""
        words = ("new_infection_matrix()", "transition_matrix()", "next_generation_matrix()")
        F, V, K = (self.quantity(word, short=short) for word in words)
        is_map = self._system.dynamics.is_map
        return NextGeneration(F, sympy.ImmutableMatrix(sympy.eye(V.rows) - V) if is_map else V, K)

    def centre_manifold(self, parameter: Any = None, *, short: bool = False) -> CentreManifold:
        """a and b at R0 = 1, with their vectors. The default parameter is a transmission rate."""
        name = None if parameter is None else str(parameter)
        return CentreManifold(*derived(self._system, self._symbols, short, "centre_manifold", name))

    def r0(self) -> sympy.Expr | None:
        """The basic reproduction number alone, which is quicker than a whole analysis.

        None if it has no closed form. Raises `InputError`, with the reason, if there is none.
        Where it holds under a proviso, as that the vectors persist, `analyze` states the proviso.
        """
        value, reason = run_limited(
            "symstab.analysis.reproduction.r0_alone:reproduction_number", self._system
        )
        if reason:
            raise InputError(say(reason))
        return None if value is None else to_sympy(self._system.expand(value), self._symbols)

    def analyze(
        self, *, sections: Sequence[str] | None = None, parameter: Any = None, short: bool = False
    ) -> Analysis:
        """All results, or those of some sections. `parameter` is the bifurcation parameter.

        With `short`, formulas keep the `abbreviations` of the analysis.
        """
        name = None if parameter is None else str(parameter)
        found = analyze(self._system, chosen_sections(sections), name)
        return Analysis(self._system, found, self._symbols, short)

    def check(self, claim: Any) -> Verdict:
        """The verdict on a claim, given as text, LaTeX or a SymPy relation."""
        return self.check_all({"claim": claim})["claim"]

    def check_all(self, claims: Mapping[str, Any] | None = None) -> dict[str, Verdict]:
        """The verdicts on these claims, or on the model's own."""
        given = self._system.claims if claims is None else _claims(claims)
        system = self._system if claims is None else replace(self._system, claims={})
        return {
            v.id: Verdict(system, v, self._symbols) for v in check(system, given, with_proofs=True)
        }

    def report(
        self,
        path: str | Path,
        *,
        sections: Sequence[str] | None = None,
        parameter: Any = None,
        fragment: bool = False,
        lang: str = "en",
        templates: str | Path | None = None,
        detail: str = "normal",
        bibtex: str | Path | None = None,
    ) -> Path:
        """Writes a .tex, .pdf or .md file, and returns its path.

        With `detail="full"`, proofs keep their routine steps. The cited works are added to the
        file `bibtex`, from which a fragment then cites them.
        """
        options = Options(fragment, lang, sections, templates, detail=detail, bibtex=bibtex)
        target = output_path(path, fragment, self._system.file)
        found = self.analyze(sections=sections, parameter=parameter)._found
        _, checked = certify_analysis(self._system, found, is_brief=True)
        return write_report(self._system, checked, target, options)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._system == other._system

    def __hash__(self) -> int:
        return hash(frozenset(self._system.equations.items()))

    def __repr__(self) -> str:
        return f"<Model of {', '.join(self._system.states)}>"

    def _repr_markdown_(self) -> str:
        return notebook.system_markdown(self._system)


def _claims(claims: Mapping[str, Any]) -> dict[str, str]:
    for claim in claims.values():
        if not isinstance(claim, str | sympy.Basic):
            fix = "Python decides a == b by its form, so write sympy.Eq(a, b)."
            raise InputError(f"{str(claim)[:60]} is neither text nor a SymPy relation", fix)
    return {str(key): as_text(claim) for key, claim in claims.items()}


def _plain(value: Any, key: str = "") -> Any:
    """Tables with names as text and SymPy expressions as trees."""
    if isinstance(value, Mapping):
        return {
            str(name): _plain(entry, key if key == "claims" else str(name))
            for name, entry in value.items()
        }
    if isinstance(value, list | tuple):
        return [_plain(entry, key) for entry in value]
    if not isinstance(value, sympy.Basic):
        return value
    return as_text(value) if key in ("infected", "claims") else from_sympy(value)
