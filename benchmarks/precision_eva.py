"""The intervals that Frama-C's Eva finds at the assignments of integer programs, translated to C.

Eva runs at its default settings, once with 32-bit and once with 64-bit variables. A bound on which the two runs
disagree comes from the limits of the C type, so it counts as infinite.
"""

import re
import subprocess
import tempfile
from collections.abc import Sequence
from math import inf
from pathlib import Path

from analyses.lattices.bounds import Bounds
from analyses.semantics.program import Program
from analyses.syntax import tree
from analyses.syntax.tree import Assign, Node

_SHOWN = re.compile(r"Frama_C_show_each_(\d+):\s*(?:\{([^}]*)\}|\[(-?\d+)\.\.(-?\d+)\])")


def eva_intervals(programs: Sequence[Program]) -> dict[Assign, Bounds]:
    """An assignment that Eva finds unreachable is left out."""
    twin = _Twin(programs)
    narrow, wide = (_run_eva(f"typedef {c_type} number;\n{twin.text}") for c_type in ("int", "long long"))
    found = {}
    for index, (low, high) in wide.items():
        narrow_low, narrow_high = narrow.get(index, (-inf, inf))
        found[twin.assignments[index]] = low if low == narrow_low else -inf, high if high == narrow_high else inf
    return found


def _run_eva(source: str) -> dict[int, Bounds]:
    """For each probe, the hull of all that it shows, which is over all calls and rounds."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "twin.c")
        path.write_text(source)
        command = ["frama-c", "-eva", "-eva-no-print", "-eva-no-show-progress", str(path)]
        log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    shown = _SHOWN.findall(log)
    if len(shown) != log.count("Frama_C_show_each_"):
        raise ValueError("Eva has shown a value in a form that this benchmark cannot read.")
    hulls: dict[int, Bounds] = {}
    for index, members, low, high in shown:
        numbers = [*map(int, members.split(";") if members else (low, high)), *hulls.get(int(index), ())]
        hulls[int(index)] = min(numbers), max(numbers)
    return hulls


class _Twin:
    """Many programs in one C file, whose `main` may call any one of them."""

    def __init__(self, programs: Sequence[Program]) -> None:
        self.assignments: list[Assign] = []
        lines, calls = ["volatile number input;"], []
        for index, program in enumerate(programs):
            self._prefix = f"p{index}_"
            lines += [f"{self._header(unit.tree)};" for unit in program.units]
            lines += [self._function(unit.tree) for unit in program.units]
            calls.append(f"case {index}: {self._prefix}main(); break;")
        self.text = "\n".join([*lines, "int main(void) { switch (input) {", *calls, "} return 0; }"])

    def _header(self, function: tree.Function) -> str:
        parameters = ", ".join(f"number {name.name}" for name in function.parameters)
        return f"number {self._prefix}{function.name.name}({parameters or 'void'})"

    def _function(self, function: tree.Function) -> str:
        declarations = [f"number {name.name};" for line in function.declarations for name in line.names]
        body = map(self._c, (*function.body, function.result))
        return "\n".join([f"{self._header(function)} {{", *declarations, *body, "}"])

    def _c(self, node: Node) -> str:
        match node:
            case tree.Name():
                return node.name
            case tree.Number():
                return f"(number)({node.value})"
            case tree.Input():
                return "input"
            case tree.Binary():
                return f"({self._c(node.left)} {node.operator} {self._c(node.right)})"
            case tree.Call():
                return f"{self._prefix}{self._c(node.callee)}({', '.join(map(self._c, node.arguments))})"
            case Assign():
                self.assignments.append(node)
                target, probe = self._c(node.target), len(self.assignments) - 1
                return f"{{ {target} = {self._c(node.value)}; Frama_C_show_each_{probe}({target}); }}"
            case tree.Block():
                return "\n".join(["{", *map(self._c, node.statements), "}"])
            case tree.If():
                otherwise = f" else {self._c(node.otherwise)}" if node.otherwise else ""
                return f"if ({self._c(node.condition)}) {{ {self._c(node.then)} }}{otherwise}"
            case tree.While():
                return f"while ({self._c(node.condition)}) {self._c(node.body)}"
            case tree.Return():
                return f"return {self._c(node.value)};"
        raise ValueError(f"An integer program has no {type(node).__name__}.")
