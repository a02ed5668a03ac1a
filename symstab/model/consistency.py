"""What a model's tables must satisfy together. Each error names the entry at fault."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager

from symstab.model.system import System
from symstab.runtime.errors import InputError, Place, suggestion
from symstab.syntax.expression import Compare, Expr, is_negative, names_in, terms_of
from symstab.syntax.input_limits import MAX_CHAIN, MAX_STATES, Budget, beyond


@contextmanager
def placed(file: str, lines: Mapping[str, int], entry: str) -> Iterator[None]:
    """Gives an error the line of this entry, or else that of its table."""
    try:
        yield
    except InputError as error:
        line = lines.get(entry) or lines.get(entry.rpartition(".")[0])
        raise error.at(Place(file, line, entry)) from None


def _about(system: System, entry: str) -> AbstractContextManager[None]:
    return placed(system.file, system.lines, entry)


def check_limits(system: System) -> None:
    with _about(system, "equations"):
        if len(system.states) > MAX_STATES:
            raise beyond("the model has more states", MAX_STATES)
    budget, chains = Budget(), dict[str, int]()
    for name, value in system.definitions.items():
        with _about(system, f"definitions.{name}"):
            budget.define(name, value)
            chains[name] = 1 + max((chains.get(n, 0) for n in names_in(value)), default=0)
            if chains[name] > MAX_CHAIN:
                raise beyond("a chain of definitions that use each other is longer", MAX_CHAIN)
    for entry, expr in system.entries():
        with _about(system, entry):
            budget.spend(expr)


def check_letter_case(system: System) -> None:
    """A state `i` that no equation uses, and that loses `gamma*I`, is a misspelt `I`."""
    unused = set(system.states).difference(names_in(*map(system.expand, system.equations.values())))
    for state in (state for state in system.states if state in unused):
        equation = system.equations[state]
        losses = filter(is_negative, terms_of(equation))
        everything = system.dynamics.is_map or len(unused) == len(system.states)
        for name in system.parameters_in(*([equation] if everything else losses)):
            with _about(system, f"equations.{state}"):
                if name.lower() == state.lower():
                    cause = f"the equation is for '{state}', but the equations use '{name}'"
                    raise InputError(cause, "Names differ by letter case: write both alike.")


def check_states(system: System) -> None:
    states = system.states
    with _about(system, "equations"):
        if not states:
            fix = 'Add a table [equations] with lines such as S = "Lambda - mu*S".'
            raise InputError("the model has no equations", fix)
    with _about(system, "infected"):
        for name in system.infected:
            if name not in states:
                fix = suggestion(name, states) or "Add it to [equations]."
                raise InputError(f"the infected class {name!r} has no equation", fix)
        if len(set(system.infected)) < len(system.infected):
            raise InputError("a class is listed twice")
    for name in system.definitions:
        with _about(system, f"definitions.{name}"):
            if name in states:
                raise InputError(f"'{name}' has an equation and a definition", "Keep one.")


def check_tables_of_states(system: System) -> None:
    states = system.states
    by_state = {"initial": system.initial, "new_infections": system.new_infections}
    by_state |= {f"noise.{name}": table for name, table in system.noise.items()}
    by_state |= {f"points.{name}": table for name, table in system.points.items()}
    for entry, table in by_state.items():
        for name in table:
            with _about(system, f"{entry}.{name}"):
                if name not in states:
                    raise InputError(f"'{name}' is not a state", suggestion(name, states))
                if entry == "new_infections" and name not in system.infected:
                    raise InputError(f"'{name}' is not infected", "Add it to 'infected'.")
    for name, point in system.points.items():
        with _about(system, f"points.{name}"):
            if missing := [state for state in states if state not in point]:
                raise InputError(f"the point gives no value for {', '.join(missing)}")
            _forbid_states(system, "a point", *point.values())


def check_conditions(system: System) -> None:
    with _about(system, "assume"):
        _forbid_states(system, "an assumption", *system.assume)
    with _about(system, "conserved"):
        for total in system.conserved:
            is_equation = isinstance(total, Compare) and total.operators == ("=",)
            if not is_equation or not set(names_in(system.expand(total))) & {*system.states}:
                fix = 'Write it as "S + I + R = N".'
                raise InputError("a conserved set is an equation between states", fix)
    for name, domain in system.domains.items():
        with _about(system, f"domains.{name}"):
            if name in system.definitions:
                fix = "Put the condition in 'assume'."
                raise InputError(f"'{name}' is a definition, so it has no domain", fix)
            ends = [end for end in (domain.lower, domain.upper) if end]
            _forbid_states(system, "a domain", *ends)


def check_values(system: System) -> None:
    for name, value in system.values.items():
        with _about(system, f"values.{name}"):
            if name in system.states:
                raise InputError(f"'{name}' is a state", "Its start belongs in [initial].")
            if name in system.definitions or name in system.claim_definitions:
                fix = "Give values to the parameters that it is made of."
                raise InputError(f"'{name}' is a definition, so it takes no value", fix)
            if used := names_in(value):
                raise InputError(f"a value is a constant, and this one uses '{used[0]}'")


def _forbid_states(system: System, what: str, *exprs: Expr) -> None:
    for name in names_in(*map(system.expand, exprs)):
        if name in system.equations:
            raise InputError(f"{what} may use parameters only, and '{name}' is a state")
