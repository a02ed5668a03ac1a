"""How many positive fixed points a rational map has: by its signs, or by its concavity."""

from itertools import combinations

from symstab.checker import formulas as f
from symstab.checker import matrices
from symstab.checker.formulas import Formula
from symstab.checker.quotients import Quotient


def _are(values: list[Quotient], relation: str) -> Formula:
    """None has the other sign, and one is not zero."""
    return f.both(*(x.is_(relation + "=") for x in values), f.some(x.is_(relation) for x in values))


def by_signs(count: Quotient, image: Quotient, name: str) -> Formula:
    """What is known of the number of positive x with image(x) = x, where the image is defined.

    By Descartes' rule, a polynomial has no positive root without a change of sign, and one with one
    change. It has a root if its ends differ in sign. A quadratic's discriminant tells the rest.
    """
    field = image.field
    excess = field.ring(((field.variable(name) - image) / field.variable(name)).above)
    own = list(map(field.quotient, field.ring.coefficients(excess.raw, name)))
    found = []
    for c in (own, [-x for x in own]):
        once = f.some(f.both(_are(c[:k], "<"), _are(c[k:], ">")) for k in range(1, len(c)))
        ends_positive = f.some(_are(c[k:], ">") for k in range(1, len(c)))
        found.append(f.implication(_are(c, ">"), count.is_("=")))
        found.append(f.implication(once, (count - 1).is_("=")))
        found.append(f.implication(f.both(c[0].is_("<"), ends_positive), (count - 1).is_(">=")))
        humped = f.both(c[0].is_(">"), c[1].is_("<"), c[2].is_(">")) if len(c) == 3 else f.FALSE
        if humped != f.FALSE:
            square = c[1] * c[1] - c[0] * c[2] * 4
            cases = (f.both(square.is_(r), (count - k).is_("=")) for k, r in enumerate("<=>"))
            found.append(f.implication(humped, f.some(cases)))
    return f.every(found)


def by_concavity(
    count: Quotient, images: list[Quotient], names: list[str]
) -> tuple[Formula, Formula]:
    """Hypotheses for all x >= 0, and then the number of fixed points x > 0 of the map F.

    Hethcote and Thieme (1985), Theorem 2.1: let F be continuous, non-decreasing, strictly sublinear
    and bounded, with F(0) = 0 and an irreducible F'(0). If the spectral radius of F'(0) exceeds 1,
    F has exactly one fixed point but 0, which is positive. Otherwise it has none, and that is so
    exactly when no principal minor of I - F'(0) is negative.
    """
    field, x = images[0].field, [images[0].field.variable(name) for name in names]
    ring, zeros = field.ring, dict.fromkeys(names, field.zero)

    def at(value: Quotient, values: dict[str, Quotient]) -> Quotient:
        pairs = {name: (each.above, each.below) for name, each in values.items()}
        return field.quotient(
            *(ring.substituted(raw, pairs)[0] for raw in (value.above, value.below))
        )

    def slope(value: Quotient, name: str) -> Quotient:
        above, below = (raw.derivative(ring.places[name]) for raw in (value.above, value.below))
        top = ring.times(above, value.below) - ring.times(value.above, below)
        return field.quotient(top, ring.times(value.below, value.below))

    slopes = [[slope(image, name) for name in names] for image in images]
    start = [[at(entry, zeros) for entry in row] for row in slopes]
    found: list[Formula] = [f.TRUE if len(matrices.blocks(start)) == 1 else f.FALSE]
    found += [entry.is_(">") for row in start for entry in row if entry]
    for image, row in zip(images, slopes, strict=True):
        found += [f.has_sign(image.pair[1:], f.NON_ZERO), at(image, zeros).is_("=")]
        found += [entry.is_(">=") for entry in row]
        is_inside = f.every(each.is_(">") for each in x)
        found.append(f.implication(is_inside, (image - matrices.dot(row, x)).is_(">")))
        # A monotone map is bounded if it is so on the diagonal.
        diagonal = at(image, dict.fromkeys(names, x[0]))
        above, below = (
            ring.coefficients(raw, names[0]) for raw in (diagonal.above, diagonal.below)
        )
        found.append(field.quotient(below[-1]).is_("!=") if len(above) <= len(below) else f.FALSE)
    rest = matrices.difference(matrices.scalar(field.one, len(x)), start)
    groups = (group for size in range(len(x)) for group in combinations(range(len(x)), size + 1))
    grows = f.some(matrices.determinant(matrices.part(rest, group)).is_("<") for group in groups)
    number = f.either(f.both(grows, (count - 1).is_("=")), f.both(f.negated(grows), count.is_("=")))
    return f.every(found), number
