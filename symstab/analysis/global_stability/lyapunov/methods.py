"""The kinds of Lyapunov function, in the order in which they are tried."""

from symstab.analysis.global_stability.lyapunov.cascade import by_volterra_network
from symstab.analysis.global_stability.lyapunov.even_powers import by_even_powers
from symstab.analysis.global_stability.lyapunov.quadratic_proof import by_quadratic_form
from symstab.analysis.global_stability.lyapunov.volterra_map import by_discrete_volterra
from symstab.analysis.global_stability.lyapunov.volterra_proof import (
    by_large_volterra,
    by_small_volterra,
)
from symstab.analysis.global_stability.lyapunov.volterra_shifted import by_shifted_volterra
from symstab.analysis.global_stability.lyapunov.volterra_totals import by_volterra_at_limit
from symstab.analysis.global_stability.lyapunov.waning_proof import by_squares_of_sums

LYAPUNOV_METHODS = (
    by_small_volterra,
    by_volterra_network,
    by_large_volterra,
    by_volterra_at_limit,
    by_quadratic_form,
    by_shifted_volterra,
    by_squares_of_sums,
    by_even_powers,
    by_discrete_volterra,
)
