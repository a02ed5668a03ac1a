"""Lyapunov functions, and the totals whose convergence their derivatives may use."""

from collections.abc import Iterator
from typing import Any

from symstab.checker import formulas as f
from symstab.checker.errors import Rejected, require
from symstab.checker.formulas import Formula
from symstab.checker.invariance import Motion, listed, tables
from symstab.checker.quotients import Quotient
from symstab.checker.scope import Point


def per_head(motion: Motion, point: Point, form: Quotient) -> Quotient:
    """The derivative l' of a linear form, written as l' - (l/l*) l'(P), since l'(P) is zero."""
    motion.require_flow()
    change, at = motion.change(form), motion.reals.substituted
    return change - form / at(form, point) * at(change, point)


class Limits:
    """Positive linear forms l with l' = -k (l - l*), for a smooth and positive function k.

    Along a bounded solution, the `gaps` l - l* then decay exponentially. Those of the conserved
    totals are zero from the start.
    """

    def __init__(self, motion: Motion, point: Point, texts: Any) -> None:
        self.motion, at = motion, motion.reals.substituted
        self.forms = [motion.linear(motion.quantity(text)) for text in listed(texts)]
        self.gaps = [form - at(form, point) for form in self.forms]
        pairs = zip(self.forms, self.gaps, strict=True)
        rates = [-per_head(motion, point, form) / gap for form, gap in pairs]
        self.converge = f.every(f.both(motion.smooth(k), k.is_(">")) for k in rates)
        self._closed = [*self.gaps, *(total - at(total, point) for total in motion.totals)]

    def reached(self, value: Quotient) -> Quotient:
        """An expression that has the same value where the gaps are zero."""
        motion = self.motion
        for gap in self._closed:
            rows = zip(motion.states, motion.scope.coordinates(), motion.slopes(gap), strict=True)
            solved = [{state: x - gap / slope} for state, x, slope in rows if slope.number]
            value = motion.reals.substituted(value, solved[-1] if solved else {})
        return value


class LyapunovFunction:
    """A sum of non-negative terms that vanish at P. Each has a positive weight and a linear form l.

    The `kind` of a term is `linear` for l itself, `square` for (l - l*)^2, and `volterra` for
    l - l* - l* log(l/l*), where l* is the value at P. A term of the last kind may list the `means`
    of its own derivative. `change` is that of all the other terms. `centred` is the same motion,
    perhaps with its field written as f(x) - f(P).
    """

    def __init__(self, motion: Motion, point: Point, terms: Any, centred: Motion) -> None:
        self.motion, self.point, self.change = motion, point, motion.reals.zero
        self.signs: list[Formula] = []
        self.bounded: list[Quotient] = []
        self.positive: list[Quotient] = []
        self._listing: list[tuple[Quotient, Quotient, dict[str, Any]]] = []
        for term in tables(terms):
            weight = motion.constant(motion.quantity(term.get("weight")))
            form, kind = motion.linear(motion.quantity(term.get("of"))), term.get("kind")
            star = motion.reals.substituted(form, point)
            self.signs.append(weight.is_(">"))
            self.bounded.append(form)
            if kind == "linear":
                self.signs += [form.is_(">="), star.is_("=")]
                self.change += weight * centred.change(form)
            elif kind == "square":
                self.bounded.append(-form)
                self.change += weight * centred.change((form - star) ** 2)
            elif kind != "volterra" or motion.is_map:
                raise Rejected("there is no such term of a Lyapunov function")
            elif "means" in term:
                self.positive.append(form)
                self._listing.append((weight, form, term))
            else:
                self.positive.append(form)
                change = motion.change(form) if centred is motion else per_head(motion, point, form)
                self.change += weight * (form - star) / form * change

    def falls(self, means: Any) -> tuple[Formula, Formula]:
        """That `change` is not positive, and what holds where it is zero.

        It is a rest that is not positive, less multiples of w - 1 - log w, which is positive
        unless w = 1.
        """
        motion, rest, signs, equalities = self.motion, self.change, [], []
        with motion.reals.apart() as conditions:
            for mean in tables(means):
                weight, w = motion.quantity(mean.get("weight")), motion.quantity(mean.get("of"))
                rest += weight * (w - 1 - motion.reals.log(w))
                signs.append(weight.is_(">="))
                equalities.append(f.either(weight.is_("="), (w - 1).is_("=")))
        defined = (condition for _, condition in conditions)
        return f.both(*defined, *signs, rest.is_("<=")), f.both(*equalities, rest.is_("="))

    def balances(self, strict: Any, limits: Limits) -> tuple[Formula, Formula, Formula]:
        """The same for the terms that list their means, and that their rests are smooth.

        The multiples of each w - 1 - log w are added up over the terms, and are positive for the
        `strict` w. A rest vanishes with the gaps, so it is at most a constant times them. Thus V
        plus a multiple of the gaps' moduli does not rise along a bounded solution.
        """
        motion, reals = self.motion, self.motion.reals
        totals: dict[Quotient, Quotient] = {}
        losses, rests, ones = list[Quotient](), list[Quotient](), list[Quotient]()
        with reals.apart() as conditions:
            for weight, form, term in self._listing:
                means = list(self._means(form, term["means"]))
                for w, _, a in means:
                    totals[w] = totals.get(w, reals.zero) + weight * a
                own = list(map(motion.quantity, listed(term.get("losses", []))))
                slope = reals.one - reals.substituted(form, self.point) / form
                parts = [
                    reals.total(a * w for w, a, _ in means),
                    -reals.total(a * (reals.log(w) + 1) for w, a, _ in means),
                    slope * per_head(motion, self.point, form),
                ]
                rests.append(reals.total([*parts, *own]))
                losses += own
            ones = list(map(motion.quantity, listed(strict)))
            require(totals.keys() >= set(ones), "a strict mean is in no term")
            require(not any(map(limits.reached, rests)), "a term is not the sum of its means")
        defined = [condition for _, condition in conditions]
        signs = [total.is_(">" if w in ones else ">=") for w, total in totals.items()]
        return (
            f.both(*defined, *signs, *(loss.is_(">=") for loss in losses)),
            f.both(*((w - 1).is_("=") for w in ones), *(loss.is_("=") for loss in losses)),
            f.every(map(motion.smooth, rests)),
        )

    def _means(self, form: Quotient, rows: Any) -> Iterator[tuple[Quotient, Quotient, Quotient]]:
        """Each w with its weight, and with the same plus a multiple of l'(P), which is zero."""
        motion = self.motion
        zero = motion.reals.substituted(motion.change(form), self.point)
        for row in tables(rows):
            weight, times = (motion.quantity(row.get(key, "0")) for key in ("weight", "zero"))
            yield motion.quantity(row.get("of")), weight, weight + times * zero
