"""The search for the bounds that solutions obey in the end, and for the divisors that rise."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from symstab.certify.lemmas import Lemmas
from symstab.checker import formulas as f
from symstab.checker.errors import Unsupported
from symstab.checker.invariance import Motion
from symstab.checker.quotients import Quotient
from symstab.runtime import budgets
from symstab.syntax.parser import parse_claim

Row = dict[str, Any]


def text_of(value: Quotient, names: Mapping[str, str] | None = None) -> str:
    """In the syntax of claims, with what its atoms and these further names stand for."""
    atoms = value.field.atoms

    def name(variable: str) -> str:
        stem, _, mark = variable.partition("#")
        if names and variable in names:
            return names[variable]
        if mark in ("", "P", "Q"):
            return f"at(P, {stem})" if mark else variable
        if variable not in atoms or (argument := atoms[variable].argument) is None:
            raise Unsupported
        kind, inner = atoms[variable].kind, text_of(argument, names)
        return f"log(abs({inner}))" if kind == "log" else f"{kind}({inner})"

    above, below = (re.sub(r"[A-Za-z_][\w#]*", lambda m: name(m[0]), str(p)) for p in value.pair)
    return above if below == "1" else f"({above})/({below})"


class Bounds:
    """Tries hypotheses of the theorems on regions, in what is known of the parameters."""

    def __init__(self, motion: Motion, lemmas: Lemmas, limits: Sequence[str]) -> None:
        self.limits = limits
        self.motion, self.reals, self.proves = motion, motion.reals, lemmas.proves
        self.x = dict(zip(motion.states, motion.scope.coordinates(), strict=True))

    def _linear_part(self, value: Quotient) -> tuple[Quotient, dict[str, Quotient]]:
        """The constant and the linear terms of a function of the states, at the origin."""
        origin = dict.fromkeys(self.x, self.reals.zero)
        slopes = (self.reals.substituted(s, origin) for s in self.motion.scope.gradient(value))
        return self.reals.substituted(value, origin), dict(zip(self.x, slopes, strict=True))

    def _given_rates(self, excess: Quotient) -> list[Quotient]:
        """Those of the analysis' linear bounds that are multiples of the excess."""
        found = []
        for limit in self.limits:
            with self.reals.apart():
                found.append(self.motion.constant(-self.motion.quantity(limit) / excess))
        return found

    def rate(self, excess: Quotient, earlier: Sequence[Quotient]) -> Row | None:
        """The rate at which an excess decays, and the gains from the earlier ones."""
        motion, reals, rates, gains = self.motion, self.reals, list[Quotient](), list[Quotient]()

        def ratios(form: Quotient) -> list[Quotient]:
            weights = zip(self.x, motion.slopes(form), strict=True)
            return list(dict.fromkeys(linear[s] / w for s, w in weights if w and linear[s]))

        given = self._given_rates(excess)
        with reals.apart():
            inflow, linear = self._linear_part(motion.change(excess))
            level = -self._linear_part(excess)[0]
            own = sorted((-r for r in ratios(excess)), key=lambda r: len(r.above))
            harmonic = [reals.total(r**-1 for r in own) ** -1] if len(own) > 1 else []
            is_least = len(own) < 2 or all((r - own[0]).is_(">=") == f.TRUE for r in own)
            quotient = [inflow / level] if inflow and level and not earlier else []
            rates = [*own[: int(is_least)], *quotient, *harmonic, *own[:2], *(-r for r in own[:1])]
            gains = [reals.total(ratios(e)) for e in earlier]
        for rate in dict.fromkeys([*given, *rates]):
            decays = motion.decays(excess, rate, motion.push(gains, earlier))
            # Where the analysis has named a rate, a guess is not worth much work.
            is_guess = given and rate not in given
            work = budgets.ATTRACTION_TRIAL if is_guess else budgets.ATTRACTION_HYPOTHESIS
            if self.proves(f.implication(motion.is_smooth, decays), work):
                return {"rate": text_of(rate), "gains": list(map(text_of, gains))}
        return None

    def rates(self, excesses: Sequence[Quotient]) -> list[Row] | None:
        rows = []
        for index, excess in enumerate(excesses):
            if (row := self.rate(excess, excesses[:index])) is None:
                return None
            rows.append(row)
        return rows

    def of_region(self, region: str) -> list[Row]:
        """The rows of a statement of bounds, if all are shown."""
        with self.reals.apart():
            excesses = self.motion.excesses(parse_claim(region))
            pairs = zip(excesses, self.rates(excesses) or (), strict=False)
            return [{"of": text_of(excess)} | row for excess, row in pairs]
        return []

    def divisors(self) -> list[Quotient]:
        """The linear forms in the states at whose zeros the equations may not be smooth."""
        motion, found = self.motion, list[Quotient]()
        known = motion.scope.reading.known
        for polynomial in dict.fromkeys(f.polynomials_in(motion.is_smooth)):
            for factor, _ in polynomial.factors[1]:
                with self.reals.apart():
                    form = motion.linear(self.reals.quotient(factor.raw))
                    if any(motion.slopes(form)) and known.signs(factor) & f.ZERO:
                        found.append(form if self.proves(form.is_(">=")) else -form)
        return list(dict.fromkeys(found))

    def floor(self, form: Quotient) -> Row:
        """For a map, with a level towards which it rises."""
        row = {"of": text_of(form)}
        with self.reals.apart():
            if self.motion.is_map:
                inflow, linear = self._linear_part(self.motion.change(form))
                rate = -self.reals.total(dict.fromkeys(linear.values()))
                row |= {"level": text_of(inflow / rate), "rate": text_of(rate)}
        return row
