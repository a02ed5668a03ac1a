"""Forward or backward bifurcation at R0 = 1, by Castillo-Chavez and Song's theorem."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Final

from symstab.algebra import signs
from symstab.algebra.rational import ZERO, Rat, Undefined, common_factor
from symstab.algebra.symbols import label_of
from symstab.analysis.bifurcation.brief import briefly
from symstab.analysis.bifurcation.direction import Direction
from symstab.analysis.bifurcation.null_vectors import NullVector, NullVectors, strains
from symstab.analysis.bifurcation.sign_of_a import (
    curvature_name,
    deciding_part,
    optional,
    proofs_of,
)
from symstab.analysis.bifurcation.threshold import threshold
from symstab.analysis.core.chapter import Chapter
from symstab.analysis.core.exact_model import ExactModel
from symstab.analysis.core.guard import guarded
from symstab.analysis.core.simplify_condition import shortest
from symstab.analysis.reproduction.next_generation import next_generation
from symstab.analysis.reproduction.r0_formula import r0_formula
from symstab.analysis.reproduction.theorems import REPRODUCTION_NUMBER
from symstab.model.dynamics import FLOW, MAP
from symstab.prover import formula as f
from symstab.results.theorem import Step, Theorem, gap, step
from symstab.runtime import budgets
from symstab.runtime.budget import GaveUp
from symstab.syntax import expression as tree
from symstab.syntax.expression import Expr, Sym
from symstab.syntax.printing import to_text

SECTION: Final = "bifurcation"
_MAX_STRAINS = 4
_MAX_SOLVED_TERMS, _MAX_VALUE_SIZE = 12, 60
# In characters, so that the parts of a summary fit together.
_SUMMARY_ROOM, _LEGEND, _PREAMBLE, _MAX_EXPLICIT_TEXT = 346, 92, 55, 130
_MAX_HYPOTHESIS_TEXT = 100
_BELOW_THRESHOLD = tree.compare(Sym("R0"), "<", 1)


def theorems(model: ExactModel) -> Iterator[Theorem]:
    topic = step("direction.topic")
    yield from guarded("direction", SECTION, topic, partial(_all, model), "DFE", "direction")


def direction_of(model: ExactModel, strain: list[int]) -> Direction:
    return model.remember((Direction, *strain), lambda: Direction(threshold(model), strain))


def _all(model: ExactModel) -> Iterator[Theorem]:
    try:
        if not next_generation(model).blocks:
            return
    except GaveUp:
        return
    found = strains(threshold(model).near)
    reached = (each for x in found[:_MAX_STRAINS] if (each := direction_of(model, x)).is_reached)
    for number, each in enumerate(reached, 1):
        yield _theorem(each, "direction" if number == 1 else f"direction-{number}", len(found) > 1)


def _theorem(each: Direction, key: str, is_one_of_several: bool) -> Theorem:
    model, vectors, crossing = each.model, each.vectors, each.crossing
    stated = shortest(model, next_generation(model).region, each.assumed)
    if stated.statement is None or stated.formula == f.FALSE:
        raise GaveUp("no_simple_threshold")
    critical, sign = each.critical_value(crossing.parameter), each.sign
    parameter = Sym(crossing.parameter) if crossing.parameter else None
    classes = [Sym(model.infected[k]) for k in vectors.strain if k < len(model.infected)]
    classes = classes if is_one_of_several else []
    setting = step(
        "direction.setting",
        exists=each.found.exists != f.TRUE,
        stable=each.found.is_supposed,
        classes=classes,
        number=number if isinstance(number := r0_formula(model).radii[each.block], Sym) else None,
        moving=None if crossing.sign in signs.STRICT else parameter,
    )
    explicit = sign.backward.statement if sign.backward else None
    word = "forward" if sign.forward else "degenerate" if sign.is_zero else "either"
    word = "backward" if explicit == tree.TRUE else word
    if explicit is not None and len(to_text(explicit)) > _MAX_EXPLICIT_TEXT:
        explicit = None
    backward = (explicit or _in_components(model, vectors)) if word == "either" else None
    value = None if critical is None else model.write(critical)
    head = {
        "hypothesis": None if stated.formula == f.TRUE else stated.statement,
        "direction": word,
        "backward": backward,
    }
    value = value if value is not None and tree.size(value) <= _MAX_VALUE_SIZE else None
    settings = [x.setting for x in sign.mechanisms]
    parts = [setting, step("direction.statement", parameter=parameter, value=value, **head)]
    parts += [step("direction.named_below")] if backward and not explicit else []
    parts += [step("direction.mechanisms", settings=settings)] if settings else []
    parts += _leaving(each)
    components = optional(budgets.THRESHOLD_CLAIM, partial(_written_components, model, vectors))
    claim, condition = _claim(each, word, explicit, backward, components)
    evidence = (*stated.obligations, *each.evidence)
    return Theorem(
        key,
        SECTION,
        (gap if sign.is_zero else step)("direction.passages", parts=parts, direction=word),
        tuple(_proof(each, word, explicit)),
        _summary(each, setting, classes, head, bool(explicit), settings),
        "DFE",
        "direction",
        condition,
        claim
        and tree.implies(
            tree.all_of([model.statement(each.found.exists), stated.statement]), claim
        ),
        uses=("r0",),
        evidence=(*evidence, *(sign.backward.obligations if sign.backward else ())),
        assertion=_assertion(each, word, backward, components, stated.statement, value),
    )


def _assertion(
    each: Direction,
    word: str,
    backward: Expr | None,
    components: dict[str, Expr] | None,
    hypothesis: Expr,
    value: Expr | None,
) -> Expr | None:
    model, name = each.model, each.crossing.parameter
    others = [x for k, x in enumerate(r0_formula(model).radii) if k != each.block]
    if backward is not None:
        backward = tree.written_out(backward, components) if components else None
    if word == "degenerate" or None in others or (word == "either" and not backward):
        return None
    varied = [Sym(name)] if name else []
    parts = [
        tree.iff(tree.call("backward", *varied), backward) if backward else tree.call(word, *varied)
    ]
    parts += [tree.compare(varied[0], "=", value)] if value is not None and varied else []
    below = (tree.compare(x, "<", 1) for x in filter(None, others))
    given = [
        model.statement(each.found.exists),
        hypothesis,
        *below,
        tree.compare(Sym("R0"), "=", 1),
    ]
    settings = (tree.all_of([x.setting, *given]) for x in each.sign.mechanisms)
    mechanisms = (tree.implies(x, tree.call("forward", *varied)) for x in settings)
    return tree.all_of([tree.implies(tree.all_of(given), tree.all_of(parts)), *mechanisms])


def _summary(
    each: Direction,
    setting: Step,
    classes: list[Sym],
    head: Mapping[str, object],
    is_explicit: bool,
    settings: list[Expr],
) -> Step:
    """As much as fits: the condition, by classes if need be, and then the mechanisms."""
    model, vectors, backward = each.model, each.vectors, head["backward"]
    if isinstance(hypothesis := head["hypothesis"], Expr):
        head = {**head, "hypothesis": briefly(model, [hypothesis], _MAX_HYPOTHESIS_TEXT)[0]}
    said = [head["hypothesis"], *classes]
    room = _SUMMARY_ROOM - sum(len(to_text(x)) + 5 for x in said if isinstance(x, Expr))
    room -= _PREAMBLE * bool(classes) + 20 * (each.found.exists != f.TRUE)
    room -= 50 * (each.found.is_supposed + (each.crossing.sign not in signs.STRICT))
    room -= sum(len(state) + 2 for state in each.leaving) + 45 * bool(each.leaving)
    legend = []
    if isinstance(backward, Expr) and not is_explicit:
        sums = _own_names(model, vectors, backward)
        needed = _LEGEND + sum(len(to_text(x)) + 7 for x in sums)
        is_long = len(to_text(backward)) + needed > room
        if is_long:
            terms = (
                model.write(vectors.near.left[k]) * curvature_name(model, k)
                for k in vectors.curvatures
            )
            backward, sums, needed = tree.compare(tree.add(*terms), ">", 0), [], _LEGEND + 35
        left, right = (
            label_of(x[0].key).split("_")[0] for x in (vectors.near.left, vectors.near.right)
        )
        passage = step(
            "direction.legend",
            right=None if is_long else Sym(f"{right}_X"),
            left=Sym(left) if is_long or len(vectors.curvatures) > 1 else None,
            sums=sums,
        )
        legend, room = [passage], room - needed
    room -= len(to_text(backward)) if isinstance(backward, Expr) else 0
    fitting = []
    for x in settings:
        room -= len(to_text(x)) + 8
        fitting += [x] if room > 12 else []
    core = step(
        "direction.summary",
        **{**head, "backward": backward},
        threshold=tree.compare(Sym("R0"), "=", 1),
    )
    last = [step("direction.mechanisms", settings=fitting)] if fitting else []
    parts = [setting, core, *legend, *last, *_leaving(each)]
    return step("direction.passages", parts=parts, direction=head["direction"])


def _leaving(each: Direction) -> list[Step]:
    return [step("direction.leaving", states=list(map(Sym, each.leaving)))] if each.leaving else []


def _own_names(model: ExactModel, vectors: NullVectors, condition: Expr) -> list[Expr]:
    """The equations of those totals and forces in the condition that the file does not name."""
    named = (*vectors.near.totals.items(), *vectors.right.forces.items())
    return [
        tree.compare(model.write(name), "=", model.write(value.replaced(vectors.right.zero)))
        for name, value in named
        if (label := label_of(name.key)) in tree.names_in(condition)
        and label.partition("_")[2] not in model.system.definitions
    ]


def _by_forces(model: ExactModel, vectors: NullVectors, value: Rat) -> Expr:
    """With each force taken out of its terms."""
    forces = [x for x in vectors.right.forces if value.degree(x.key) == 1]
    rest = value.replaced({x.key: ZERO for x in forces})
    slopes = [value.partial(x.key) for x in forces]
    whole = model.write(value)
    if any(x.key in slope.variables for x in forces for slope in slopes):
        return whole
    terms = (model.write(x * slope) for x, slope in zip(forces, slopes, strict=True))
    return min(whole, tree.add(*terms, model.write(rest)), key=tree.size)


def _weighted(model: ExactModel, vectors: NullVectors, terms: Mapping[int, Rat]) -> Expr:
    """The product with v, with the common factor of its terms in front."""
    if not terms:
        return tree.ZERO
    common = common_factor(terms.values())
    common *= abs(next(iter(terms.values())).factored[0])
    if len(terms) == 1:
        ((k, value),) = terms.items()
        return min(
            model.write(vectors.near.left[k] * value),
            model.write(vectors.near.left[k]) * _by_forces(model, vectors, value),
            key=tree.size,
        )
    parts = (_weighted(model, vectors, {k: x / common}) for k, x in terms.items())
    return model.write(common) * tree.add(*parts)


def _in_components(model: ExactModel, vectors: NullVectors) -> Expr:
    """That a > 0, without the factors that are positive."""
    terms, region = vectors.curvatures, vectors.region
    if len(terms) == 1:
        return model.statement(f.positive(deciding_part(region, vectors.weighted(terms))), region)
    common = common_factor(terms.values())
    scale = common / deciding_part(region, common) * abs(next(iter(terms.values())).factored[0])
    return tree.compare(_weighted(model, vectors, {k: x / scale for k, x in terms.items()}), ">", 0)


def _equations(model: ExactModel, vector: NullVector) -> list[Expr]:
    """Each component by its formula, or by its own equation where it is one of a coupled group."""
    found: list[Expr] = []
    for name, formula in vector.formulas.items():
        equation = vector.equations[name]
        rate = equation.partial(name.key)
        if len(formula) <= _MAX_SOLVED_TERMS or not equation.replaced({name.key: formula}):
            found.append(tree.compare(model.write(name), "=", model.write(formula)))
        else:
            side = -1 if model.region.signs(rate) == signs.NEGATIVE else 1
            sides = (model.write(side * x) for x in (rate * name, rate * name - equation))
            found.append(tree.compare(next(sides), "=", next(sides)))
    return found


def _why_uninfected_are_stable(each: Direction) -> str:
    """The theorem on local stability shows it only if R0 alone decides there."""
    if each.found.is_supposed:
        return "supposed"
    known = each.model.theorems.get("stable-DFE")
    is_shown = known and known.status == "proved" and known.condition == _BELOW_THRESHOLD
    return "cited" if is_shown else "checked"


def _proof(each: Direction, word: str, explicit: Expr | None) -> Iterator[Step]:
    model, vectors, crossing = each.model, each.vectors, each.crossing
    near, write = vectors.near, model.write
    parameter = Sym(crossing.parameter) if crossing.parameter else None
    left = dict(zip(model.infected, near.left, strict=False))
    point = next_generation(model).free.point
    yield step(
        "direction.vectors",
        parameter=parameter,
        chosen=not model.parameter,
        states=list(map(Sym, model.states)),
        w=write.vector(x.replaced(vectors.right.zero) for x in near.components.values()),
        v=write.vector(left.get(s, ZERO).replaced(vectors.left.zero) for s in model.states),
        conserved=bool(model.totals),
        has_uninfected=any(state in model.uninfected for state in model.free_states),
        uninfected=_why_uninfected_are_stable(each),
        moves=any(crossing.parameter in x.symbols for x in point.values()),
        discrete=model.dynamics.is_map,
    )
    yield step(
        "direction.components",
        **{
            side: (
                [tree.compare(write(name), "=", write(x)) for name, x in vector.forces.items()],
                _equations(model, vector),
            )
            for side, vector in (("right", vectors.right), ("left", vectors.left))
        },
        free=[write(x.critical[0]) for x in (vectors.right, vectors.left)],
        negativity=each.sign.forward,
    )
    yield step(
        "direction.coefficients",
        parameter=parameter,
        second=[
            (curvature_name(model, k), _by_forces(model, vectors, x))
            for k, x in vectors.curvatures.items()
        ],
        a=_weighted(model, vectors, vectors.curvatures),
        b=_weighted(model, vectors, crossing.terms),
    )
    if each.explicit and (explicit or word == "backward"):
        yield step("direction.explicit", value=write(each.explicit[0]))
    yield step(
        "direction.signs",
        direction=word,
        reason=each.sign.forward,
        b_sign=signs.OPERATOR.get(crossing.sign & signs.NON_ZERO),
        discrete=model.dynamics.is_map,
    )
    yield from proofs_of(each.sign.mechanisms)


def _claim(
    each: Direction,
    word: str,
    explicit: Expr | None,
    backward: Expr | None,
    values: dict[str, Expr] | None,
) -> tuple[Expr | None, Expr | None]:
    """What the numerical check can test, and the condition for a backward bifurcation."""
    model, vectors, name = each.model, each.vectors, each.crossing.parameter
    mover = name or next(each.rates(), "")
    condition = {"forward": tree.FALSE, "backward": tree.TRUE}.get(word, explicit)
    others = [x for k, x in enumerate(r0_formula(model).radii) if k != each.block]
    if values is None or not mover or word == "degenerate" or None in others:
        return None, condition
    put = partial(tree.written_out, definitions=values)
    left = dict(zip(model.infected, vectors.near.left, strict=False))
    w = model.write.vector(vectors.near.components.values())
    v = model.write.vector(left.get(state, ZERO) for state in model.states)
    a, b = (tree.call(f"coefficient_{k}", Sym(mover), put(w), put(v)) for k in "ab")
    claims: list[Expr] = [tree.compare(a, "=", put(_weighted(model, vectors, vectors.curvatures)))]
    if name:
        claims.append(tree.compare(b, "=", put(_weighted(model, vectors, each.crossing.terms))))
    # Where it can, the check finds its own vectors, scaled by the first infected class.
    if 0 in vectors.strain:
        a = tree.call("coefficient_a", Sym(mover))
    if backward is not None:
        claims.append(tree.iff(tree.compare(a, ">", 0), put(backward)))
    else:
        claims.append(tree.compare(a, "<" if word == "forward" else ">", 0))
    below = tree.all_of(tree.compare(x, "<", 1) for x in filter(None, others))
    return tree.implies(below, tree.all_of(claims)), condition


def _written_components(model: ExactModel, vectors: NullVectors) -> dict[str, Expr] | None:
    """Each by its name, after those that it uses."""
    found: dict[str, Rat] = {}
    with suppress(Undefined):
        for vector in (vectors.right, vectors.left):
            found |= vector.zero | vector.force_values
            found |= {name.key: x for name, x in vector.formulas.items()}
        return {
            label_of(name): (model.write if len(x) <= _MAX_SOLVED_TERMS else model.write.expanded)(
                x
            )
            for name, x in found.items()
        }
    return None


THRESHOLD_BIFURCATION = Chapter(
    SECTION,
    (FLOW, MAP),
    theorems,
    requires=(REPRODUCTION_NUMBER,),
    least_work=budgets.THRESHOLD_DIRECTION,
)
