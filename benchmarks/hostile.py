"""Inputs that would hang an analyser without limits, or fill its memory."""

import random
from collections.abc import Callable

from benchmarks.workload import tip_program


def _main(variables: list[str], statements: list[str], result: str) -> str:
    return "\n".join(["main() {", f"var {', '.join(variables)};", *statements, f"return {result};", "}\n"])


def _parentheses() -> str:
    return f"main() {{ return {'(' * 50_000}1{')' * 50_000}; }}"


def _sum() -> str:
    return f"main() {{ return {' + '.join(['1'] * 30_000)}; }}"


def _squaring() -> str:
    return _main(["x"], ["x = 3;", *["x = x * x;"] * 60], "x")


def _doubling_type() -> str:
    steps = [f"r{i + 1} = {{a: r{i}, b: r{i}}};" for i in range(60)]
    return _main([f"r{i}" for i in range(61)], ["r0 = 1;", *steps], "0")


def _branches() -> str:
    choices = [f"if (input > 0) {{ p{i} = null; }} else {{ p{i} = alloc {i}; }}" for i in range(80)]
    return _main([f"p{i}" for i in range(80)], [*choices, *(f"output *p{i};" for i in range(80))], "0")


def _literal() -> str:
    return f"main() {{ return {'9' * 1_000_000}; }}"


def _binary() -> str:
    return random.Random(1).randbytes(1_000_000).decode(errors="replace")


def _huge() -> str:
    text = tip_program("mixed", 10_000)
    return text * (36_000_000 // len(text) + 1)


INPUTS: dict[str, Callable[[], str]] = {
    "50,000 nested parentheses": _parentheses,
    "A sum of 30,000 terms": _sum,
    "Squaring 60 times": _squaring,
    "A type that doubles 60 times": _doubling_type,
    "80 independent null-or-not branches": _branches,
    "A literal of a million digits": _literal,
    "1 MB of binary data": _binary,
    "A 36 MB file": _huge,
}
