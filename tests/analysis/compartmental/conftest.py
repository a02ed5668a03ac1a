import pytest

from symstab.model.families import written_out
from symstab.model.tables import build_system


@pytest.fixture(scope="session")
def family():
    def build(equations, infected, count=2, **tables):
        """`equations` is "S_i: ...; I_i: ...", with the indices i and j."""
        pairs = (map(str.strip, part.split(":")) for part in equations.split(";"))
        indices = dict.fromkeys("ij", f"1..{count}")
        tables |= {"equations": dict(pairs), "infected": infected.split(), "indices": indices}
        return build_system(written_out(tables, {}, {})[0])

    return build
