"""Quick fixes between TIP and SIP: a construct in plain TIP, and a value where SIP wants the other scalar."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from analyses.findings import Edit, Fix
from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.derived import pattern_of, spelled
from analyses.syntax.layout import next_token, replacing
from analyses.syntax.rewriting import LONGEST_REWRITE, operand, rewrite
from analyses.syntax.tree import Expr, Node
from tip_lsp.features.restructuring import fresh_name, laid_out
from tip_lsp.features.variable_fixes import declaring


def in_plain_tip(snapshot: Snapshot, unit: Unit, path: Sequence[Node]) -> Iterator[Fix]:
    """`path` leads to the construct."""
    *_, parent, node = path[:-1] if isinstance(path[-1], tree.Ternary) else path
    text, pattern = unit.resolved.parsed.text, pattern_of(node, unit.resolved.address_taken)
    is_the_construct = tree.is_sip(path[-1]) or isinstance(node, tree.DerivedStmt)
    if not (pattern and is_the_construct) or pattern.repeats_effect or isinstance(node, tree.ForEach):
        return
    variables = {stem: fresh_name(snapshot, unit, stem) for stem in pattern.variables}
    code = spelled(pattern.code, pattern, text, variables)
    if "{" not in pattern.code:
        if len(code) <= LONGEST_REWRITE:
            yield rewrite(text, node, parent, code, is_atom=isinstance(node, tree.Boolean))
        return
    code = code if isinstance(parent, tree.Block | tree.Function) else f"{{ {code} }}"
    declaration = [declaring(unit, ", ".join(variables.values()))] if variables else []
    keyword = "while" if "while" in pattern.code else "if"
    yield Fix(f"Rewrite with `{keyword}`", (*declaration, laid_out(unit, [Edit(node.span, code)])))


def for_mismatch(snapshot: Snapshot, unit: Unit, paths: Sequence[Sequence[Node]]) -> Iterator[Fix]:
    """`paths` lead to the use that is blamed, and then to those that it conflicts with."""
    text = unit.resolved.parsed.text
    for test, negation in pairwise(paths[0][-3:]):
        is_compared = isinstance(test, tree.Binary) and test.left is negation and test.operator in tree.COMPARISONS
        if is_compared and isinstance(negation, tree.Unary) and negation.operator in ("not", "!"):
            code = f"not ({text[next_token(text, negation.start + len(negation.operator)) : test.end]})"
            yield replacing("Negate the whole comparison", test.span, code)
            return
    uses = [(path[-2], node) for path in paths if len(path) > 1 and isinstance(node := path[-1], tree.Expr)]
    for parent, node in uses[:1]:
        kind = snapshot.types.of_expression(unit, node).kind
        if isinstance(node, tree.Number) and _is_tested(node, parent):
            yield rewrite(text, node, parent, "true" if node.value else "false", is_atom=True)
        elif kind in ("int", "pointer") and _is_tested(node, parent):
            yield rewrite(text, node, parent, f"{operand(text, node)} != {'0' if kind == 'int' else 'null'}")
        elif kind == "bool" and _is_counted(unit, node, parent):
            # An integer that is first used as a condition has been taken for a boolean.
            for test, other in uses[1:]:
                if isinstance(other, tree.Name) and _is_tested(other, test):
                    yield rewrite(text, other, test, f"{other.name} != 0")
            is_open = isinstance(node, tree.Ternary)
            yield rewrite(text, node, parent, f"{operand(text, node) if is_open else unit.source(node)} ? 1 : 0")


def _is_tested(node: Expr, parent: Node) -> bool:
    if isinstance(parent, tree.Unary | tree.Binary):
        return parent.operator in ("!", "not", "and", "or")
    return isinstance(parent, tree.If | tree.While | tree.Assert | tree.Ternary) and parent.condition is node


def _is_counted(unit: Unit, node: Expr, parent: Node) -> bool:
    """Whether only an integer can stand there."""
    match parent:
        case tree.Unary() | tree.Binary():
            return parent.operator in tree.ARITHMETIC | {"<", "<=", ">", ">="}
        case tree.Index():
            return parent.index is node
    return isinstance(parent, tree.Output | tree.Error) or (isinstance(parent, tree.Return) and unit.name == "main")
