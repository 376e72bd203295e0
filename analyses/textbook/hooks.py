"""Finds what a user's class defines in vain: a hook that is misspelt, or that its shape never calls."""

import ast
from collections.abc import Iterator
from difflib import get_close_matches

from analyses.framework.shapes.analysis import Analysis
from analyses.framework.shapes.dataflow import OWN_HOOKS, FlowAnalysis, defines, has_hook
from analyses.framework.shapes.distributive import IdeAnalysis, IfdsAnalysis
from analyses.framework.shapes.subsets import SubsetAnalysis
from analyses.framework.shapes.unification import UnificationAnalysis
from analyses.framework.shapes.values import ValueAnalysis

_COMMON = "name title builtins notes setup name_of findings"
_FLOW = (
    "lattice transfer boundary assume enter resume skip describes widen coarsen narrow context solve show read_answer"
)
_CONSTRAINTS = "constraints start solution describes"
_HOOKS: dict[type, list[str]] = {
    shape: f"{_COMMON} {hooks}".split()
    for shape, hooks in {
        ValueAnalysis: f"{_FLOW} abstract binary refine eval",
        FlowAnalysis: f"{_FLOW} backward",
        IfdsAnalysis: "transfer enter leave boundary describes",
        IdeAnalysis: "lattice edge_functions transfer enter leave abstract show",
        SubsetAnalysis: f"{_CONSTRAINTS} show_variable show_token",
        UnificationAnalysis: f"{_CONSTRAINTS} write show explain",
    }.items()
}
_NEEDS = {"narrow": "widen", "coarsen": "widen"}


def unused_hooks(shape: type[Analysis], module: ast.Module) -> Iterator[tuple[int, str]]:
    """Each with its line. What the user's code reads, under that name, is its own helper."""
    base, hooks = next((base, hooks) for base, hooks in _HOOKS.items() if issubclass(shape, base))
    kind = "DataflowAnalysis" if base is FlowAnalysis else base.__name__
    used = {
        node.attr for node in ast.walk(module) if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Load)
    }
    used |= {node.value for node in ast.walk(module) if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    foreign = [each for each in shape.__mro__ if each.__module__ != shape.__module__]
    for name, line in _members(shape, module):
        if name.startswith("_") or (name not in hooks and any(name in vars(each) for each in foreign)):
            continue
        if name in OWN_HOOKS and name in hooks and not has_hook(shape, name):
            message = f"to be a hook, it must be the method `{name}(self, {OWN_HOOKS[name]})`" * (name not in used)
        elif name in hooks:
            needed = _NEEDS.get(name)
            message = f"it applies only with `{needed}`" if needed and not defines(shape, needed) else ""
        elif any(name in others for others in _HOOKS.values()):
            message = f"it does not apply to a `{kind}`" * (name not in used)
        elif name in used:
            message = ""
        elif close := get_close_matches(name, hooks, n=1) or [hook for hook in hooks if hook in name.split("_")]:
            message = f"nothing calls it. Did you mean `{close[0]}`?"
        else:
            optional = ", ".join(hooks[len(_COMMON.split()) :])
            message = f"nothing calls it. The hooks of a `{kind}` are {optional}" * callable(getattr(shape, name, None))
        if message:
            yield line, f"`{name}` has no effect: {message}{'.' * (not message.endswith('?'))}"


def _members(shape: type, module: ast.Module) -> Iterator[tuple[str, int]]:
    """What the class and its bases in this file define."""
    own = {each.__name__ for each in shape.__mro__ if each.__module__ == shape.__module__}
    classes = [node for node in ast.walk(module) if isinstance(node, ast.ClassDef) and node.name in own]
    for statement in (statement for node in classes for statement in node.body):
        match statement:
            case ast.FunctionDef(name=name) | ast.Assign(targets=[ast.Name(id=name)]):
                yield name, statement.lineno
            case ast.AnnAssign(target=ast.Name(id=name), value=ast.expr()):
                yield name, statement.lineno
