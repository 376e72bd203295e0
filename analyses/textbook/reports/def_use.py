"""The def-use graph, from reaching definitions."""

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task
from analyses.semantics.cfg import CfgNode
from analyses.textbook.reaching import Definitions


def def_use(task: Task, solution: Solution[Definitions]) -> None:
    def place(node: CfgNode) -> dict[str, object]:
        return {"line": task.line(node), "text": node.text}

    uses = []
    for node, reaching in solution.joined.items():
        reads = task.memory.reads(node)
        reaching |= {(variable, node) for variable in task.memory.written_by_calls(node.unit, node.calls)}
        uses += [(definition, variable, node) for variable, definition in reaching if variable in reads]
    task.budget.spend(20 * len(uses))
    uses.sort(key=lambda use: (use[0].span, use[2].span, use[1]))
    task.result.add_listing(
        "def_use",
        "Def-use graph",
        [f"{task.line(d)}: {d.text}  →  {task.line(u)}: {u.text}  ({x})" for d, x, u in uses],
        [{"function": d.function, "variable": x, "definition": place(d), "use": place(u)} for d, x, u in uses],
    )
    if task.options.view == "def-use":
        linked = {node for definition, _, use in uses for node in (definition, use)}
        nodes = [node for node in task.nodes if node.assigned or node in linked]
        task.result.diagram = Diagram(
            "def-use",
            [Box(task.name(node), [node.text], node.span, group=node.function) for node in nodes],
            [Arrow(task.name(definition), task.name(use), variable) for definition, variable, use in uses],
        )
