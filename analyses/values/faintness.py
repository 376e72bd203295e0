"""Faint variables. The polyhedra give them no dimension."""

from collections import defaultdict

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Comparison, Expression, Load, Operation, Slot, Variable
from analyses.values.liveness import Liveness, slots_in


def faint_variables(body: st.Body, live: Liveness, assigned: set[Slot], has_arrays: bool) -> set[Slot]:
    """The variables that are not strongly live anywhere: no test, check, call, cell or caller depends on them.

    Most of what a function with arrays tests and stores is their data. There a comparison counts only if it is the
    linear guard of an `error`, or one of its variables counts already; and what an element gets, only if one that
    is read counts.
    """
    points, integers = body.points, body.integers
    definitions = [each for each in points if isinstance(each, st.Definition)]
    borrowed = [each.target.slot for each in definitions if not isinstance(each, st.Allocate)]
    owners = assigned.difference(body.parameters, borrowed)
    guards = {
        x.guard[0] for x in points if x.guard and isinstance(x, st.Check) and isinstance(x.obligation, st.Unreached)
    }
    arrays = {each.target.slot for each in definitions if isinstance(each, st.AllocateArray)}
    used = Liveness(body, with_output=False).after if has_arrays else None
    idle = {each.index for each in definitions if used and not used[each.index] & each.target.reads}
    needed = stored = 0
    sources: defaultdict[Slot, int] = defaultdict(int)
    for point, reads in zip(points, live.reads, strict=True):
        match point:
            case st.Move() if point.index in idle:
                pass
            case st.Move():
                sources[point.target.slot] |= reads
            case st.Store(target=Load(pointer=Variable() as owner)) if owner.slot in owners:
                sources[owner.slot] |= reads
            case st.Store(target=Load(pointer=ex.ElementAddress())):
                stored |= point.value.reads
            case st.ReadElement():
                pass
            case st.Invoke() if has_arrays and all(
                x in integers or (isinstance(x, ex.Temporary) and x not in arrays) for x in slots_in(body, reads)
            ):
                sources[point.target.slot] |= reads
            case st.Test() if has_arrays and (point.index not in guards or _has_product(point.condition)):
                for part in [x for x in _atoms(point.condition) if not _compares_data(x)]:
                    for slot in slots_in(body, part.reads):
                        sources[slot] |= part.reads
            case st.Print() | st.Skip() | st.Check(obligation=st.Readable() | st.Assignable() | st.Followable()):
                pass
            case _ if not (isinstance(point, st.Leave) and body.name == "main"):
                needed |= reads
    numbers = sum([1 << bit for bit, slot in enumerate(body.slots) if slot in integers])
    for read in [each for each in definitions if isinstance(each, st.ReadElement)]:
        # Temporaries serve many ends, so the first use says what the element is for.
        use = next((x for x in points[read.index + 1 :] if live.reads[x.index] & read.target.reads), read)
        is_row = any(isinstance(x, ex.ElementAddress) and x.array == read.target for x in ex.parts(*st.operands(use)))
        is_data = isinstance(use, st.Print) or (
            isinstance(use, st.Move) and (use.index in idle or use.target.slot not in integers)
        )
        sources[read.target.slot] |= stored & ~numbers if is_row or is_data else stored
    pending = slots_in(body, needed)
    for slot in pending:
        pending += slots_in(body, sources[slot] & ~needed)
        needed |= sources[slot]
    return set(body.slots).difference(pending)


def _has_product(expression: Expression) -> bool:
    return any(
        isinstance(x, Operation) and x.symbol == "*" and x.left.reads and x.right.reads for x in ex.parts(expression)
    )


def _compares_data(atom: Expression) -> bool:
    """It is not linear, or equates two sums. Neither bounds an index."""
    is_equation = isinstance(atom, Comparison) and atom.symbol in ("==", "!=")
    return _has_product(atom) or (is_equation and atom.reads.bit_count() > 3)


def _atoms(condition: Expression) -> list[Expression]:
    """Its innermost comparisons, or else itself."""
    comparisons = [part for part in ex.parts(condition) if isinstance(part, Comparison)]
    return [x for x in comparisons if not any(isinstance(y, Comparison) for y in ex.parts(x)[1:])] or [condition]
