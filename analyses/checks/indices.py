"""The words for an index that may be out of bounds: which bound it may break, and by how much."""

from math import inf

from analyses.checks.wording import quoted
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.values.queries import Fact, Margins


def describe(resolved: Resolved, node: tree.Index, margins: Margins, index: Fact, array: Fact) -> str:
    subject, name = quoted(resolved, node.index, "The index"), quoted(resolved, node.array, "the array")
    is_name = isinstance(node.array, tree.Name) and name != "the array"
    length = f"`#{name[1:]}" if is_name else f"the length of {name}"
    if array.length and array.length.constant is not None:
        length += f", which is {array.length.constant}"
    is_certain, value = not margins.may_pass, index.numbers.constant if index.numbers else None
    if value == 0:
        state = "is empty, so it has" if is_certain else "may be empty, and then it has"
        return f"{name[0].upper()}{name[1:]} {state} no index 0."
    low = f"be {margins.least}" if margins.least == -1 and not isinstance(node.index, tree.Number) else "be negative"
    high = f"equal {length}" if margins.beyond == 1 else f"be at least {length}"
    if 1 < margins.beyond < inf:
        high = f"lie up to {margins.beyond} past the last index of {name}"
    ways = [way for way, may in ((low, margins.least < 0), (high, margins.beyond > 0)) if may]
    if isinstance(node.index, tree.Number):
        subject = f"The index {subject}"
    if is_certain and len(ways) == 1:
        verb, rest = ways[0].split(" ", 1)
        return f"{subject} {'is' if verb == 'be' else f'{verb}s'} {rest}, so it is out of bounds."
    return f"{subject} may {', or '.join(ways) or 'be out of bounds'}."


def required(resolved: Resolved, node: tree.Index, margins: Margins) -> str:
    """The bounds that are not proved."""
    index, array = quoted(resolved, node.index, "")[1:-1], quoted(resolved, node.array, "")[1:-1]
    is_loose = isinstance(node.index, tree.Ternary) or not isinstance(node.array, tree.Name | tree.Index)
    if is_loose or not (index and array):
        return "an index within the array"
    if margins.beyond < 1:
        return f"`{index} >= 0`"
    return f"`{'0 <= ' * (margins.least < 0)}{index} < #{array}`"
