"""How a common-cause group divides its members' failures."""

import math

from firerel_fast.laws import Probability
from firerel_fast.model._elements import CommonCause, Component
from firerel_fast.model._formula import Formula


def basis_of(group: CommonCause, member: Component) -> str:
    return group.basis or ("probability" if isinstance(member.life, Probability | Formula) else "hazard")


def subset_members(group: CommonCause) -> int:
    """The sizes of all subsets that can fail together, summed."""
    return sum(size * math.comb(len(group.members), size) for size in shares(group, "hazard") if size > 1)


def shares(group: CommonCause, basis: str) -> dict[int, float]:
    """For each size, the share of a member's hazard or probability that goes to one subset of that size.

    The formulas are those of the Open-PSA model exchange format; alpha factors assume tests that are not
    staggered. Sizes above 1 that get no share are left out.
    """
    count, factors = len(group.members), group.factors
    if group.model == "beta":
        by_size = {1: 1 - factors[0], count: factors[0]}
    elif group.model == "mgl":
        ends = enumerate((*factors, 0.0), 1)
        by_size = {size: math.prod(factors[: size - 1]) * (1 - further) for size, further in ends}
    elif group.model == "alpha":
        total = sum(size * factor for size, factor in enumerate(factors, 1))
        by_size = {size: size * factor / total for size, factor in enumerate(factors, 1)}
    else:
        by_size = dict(enumerate(factors, 1))
    # The format gives each subset a whole phi factor, though a member lies in several of one size.
    undivided = group.model == "phi" and basis == "probability"
    return {
        size: share if undivided else share * (1 / math.comb(count - 1, size - 1))
        for size, share in by_size.items()
        if share > 0 or size == 1
    }
