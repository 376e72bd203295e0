"""Parsing a text, and showing its tree with every grouping in parentheses."""

from analyses.syntax import tree
from analyses.syntax.parsed import Reading
from analyses.syntax.parser import Parser
from analyses.watch import Watch


def pieces(text, reading=Reading.FIELD_FIRST):
    return [parsed for _, parsed in Parser().parse(text, reading, Watch())]


def in_function(statements):
    """`~` ends a line."""
    return "run(x, y, p, r) {\n  " + statements.replace("~", "\n  ") + "\n  return x;\n}\n"


def shown(node):
    parts = [shown(child) for child in tree.children(node)]
    match node:
        case tree.Name() | tree.FieldName():
            return node.name
        case tree.Number():
            return str(node.value)
        case tree.Binary():
            return f"({parts[0]} {node.operator} {parts[1]})"
        case tree.Unary():
            return f"({node.operator}{parts[0]})"
        case tree.Deref():
            return f"(*{parts[0]})"
        case tree.AddressOf():
            return f"(&{parts[0]})"
        case tree.FieldAccess():
            return f"({parts[0]}.{parts[1]})"
    return f"{type(node).__name__}[{', '.join(parts)}]"
