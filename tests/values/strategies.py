"""Abstract numbers and values, each with concrete members."""

from math import inf

from hypothesis import settings
from hypothesis import strategies as st

from analyses.lattices.bounds import LARGEST
from analyses.semantics.core.statements import CellType
from analyses.values.domains import numbers
from analyses.values.domains.slots import SummaryCell, unique_cell
from analyses.values.domains.value import Pointers, Value

QUICK = settings(derandomize=True, deadline=None, database=None, max_examples=120)

_modest = st.integers(-12, 12) | st.integers(-500, 500)
_any = st.integers(-12, 12) | _modest | st.sampled_from([LARGEST, -LARGEST - 5])


@st.composite
def numbers_with_members(draw, integers=_any):
    """An abstract set, and some integers that it was built to hold."""
    members = draw(st.lists(integers, min_size=1, max_size=4))
    exact = numbers.exactly(members)
    if draw(st.booleans()):
        return exact, members
    low = draw(st.sampled_from([exact.low, exact.low - 20, -inf]))
    high = draw(st.sampled_from([exact.high, exact.high + 20, inf]))
    step = draw(st.sampled_from([1, exact.step or 3]))
    return numbers.between(low, high, step, members[0], 0 in members or draw(st.booleans())), members


abstract_numbers = numbers_with_members(_modest).map(lambda pair: pair[0])
"""Within the limit on constants, where the lattice operations are exact."""
_cells = [unique_cell("p", CellType()), unique_cell("q", CellType()), SummaryCell("#", CellType())]
_targets = st.frozensets(st.tuples(st.sampled_from(_cells), st.just(())))
_scalars = st.builds(
    Value,
    numbers=st.none() | abstract_numbers,
    pointers=st.builds(Pointers, _targets, st.booleans(), st.booleans(), st.none(), st.booleans()),
    functions=st.frozensets(st.sampled_from("fg")),
    uninitialized=st.booleans(),
    broken=st.booleans(),
)
values = _scalars | st.builds(lambda a, b: Value(fields=(("a", a), ("b", b))), _scalars, _scalars)
