"""Reaching definitions: forward, may; and the def-use graph (book, section 5.7).

JOIN(v) = ⋃ ⟦w⟧ for w ∈ pred(v)
X = E:        ⟦v⟧ = JOIN(v) ↓ X ∪ {X = E}
other nodes:  ⟦v⟧ = JOIN(v)
"""

import re
from collections import Counter

from analyses.lattices.constructions import Powerset
from analyses.semantics.cfg import Cfg, CfgNode
from analyses.textbook.framework.dataflow import Dataflow, solve_each
from analyses.textbook.framework.diagram import Arrow, Box, Diagram
from analyses.textbook.framework.results import Result, State
from analyses.textbook.framework.task import Feature, Task

Definition = tuple[str, CfgNode]
"""A variable, and a node that may write it."""
Use = tuple[CfgNode, str, CfgNode]

_NEEDLESS_SPACE = re.compile(r"(?<!\w) | (?!\w)")


class Reaching(Dataflow[frozenset[Definition]]):
    lattice = Powerset[Definition]()
    boundary = frozenset[Definition]()

    def __init__(self, task: Task, cfg: Cfg, uses: list[Use]) -> None:
        super().__init__(task, cfg)
        self.uses = uses
        self.texts = {node: _NEEDLESS_SPACE.sub("", node.text) for node in cfg.nodes}
        for place in (task.line, task.position):  # Two nodes may have the same text, even on one line.
            counts = Counter(self.texts.values())
            for node, text in self.texts.items():
                if counts[text] > 1:
                    self.texts[node] = f"{text.partition('@')[0]}@{place(node)}"

    def transfer(self, node: CfgNode, state: frozenset[Definition]) -> frozenset[Definition]:
        state |= {(variable, node) for variable in self.memory.may_write(node)}
        if node.assigned:
            return frozenset(d for d in state if d[0] != node.assigned) | {(node.assigned, node)}
        return state

    def show(self, state: frozenset[Definition]) -> State:
        return sorted(self.texts[node] + ("" if x == node.assigned else f" ({x})") for x, node in state)

    def review(self, node: CfgNode, joined: frozenset[Definition], result: Result) -> None:
        reads = self.memory.reads(node)
        joined |= {(variable, node) for variable in self.memory.written_by_calls(self.unit, node.calls)}
        self.uses += [(definition, variable, node) for variable, definition in joined if variable in reads]


def run(task: Task) -> Result:
    task.note_features(
        {
            Feature.PARAMETERS: "A parameter has no definition until it is assigned to.",
            Feature.POINTERS: "A store or a call is a definition of each variable that Andersen's analysis says it may "
            "write. That variable follows it in brackets, and its other definitions stay.",
            Feature.RECORDS: "Writing a field is a definition of the record, whose other definitions stay.",
        }
    )

    def place(node: CfgNode) -> dict[str, object]:
        return {"line": task.line(node), "text": node.text}

    uses: list[Use] = []
    result = solve_each(task, lambda task, cfg: Reaching(task, cfg, uses))
    task.budget.spend(20 * len(uses))
    uses.sort(key=lambda use: (use[0].span, use[2].span, use[1]))
    result.listings["def_use"] = [f"{task.line(d)}: {d.text}  →  {task.line(u)}: {u.text}  ({x})" for d, x, u in uses]
    result.data["def_use"] = [
        {"function": d.unit.name, "variable": x, "definition": place(d), "use": place(u)} for d, x, u in uses
    ]
    linked = {node for definition, _, use in uses for node in (definition, use)}
    nodes = [node for cfg in result.cfgs for node in cfg.nodes if node.assigned or node in linked]
    ids = {node: f"n{number}" for number, node in enumerate(nodes, 1)}
    result.diagram = Diagram(
        "def-use",
        [Box(name, [node.text], node.span, group=node.unit.name) for node, name in ids.items()],
        [Arrow(ids[definition], ids[use], variable) for definition, variable, use in uses],
    )
    return result
