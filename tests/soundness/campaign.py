"""One generated program from analysis to minimised failure, for the test and for the long run."""

import traceback
from dataclasses import replace

from analyses.snapshot import Analyzer
from analyses.values.engine import Engine
from analyses.values.precision import LEVELS, PRECISE
from tests.generator.arrays import generate_array_program
from tests.generator.contracts import generate_contract_program
from tests.generator.generics import generate_generic_program, generate_mixed_recursion
from tests.generator.integers import generate_integer_program
from tests.generator.polynomials import generate_polynomial_program
from tests.generator.programs import generate
from tests.generator.reduce import reduce
from tests.generator.relations import generate_relational_program
from tests.generator.structures import generate_structure_program
from tests.soundness.audit import NOT_WELL_FORMED, Report, audit

GENERATORS = {
    "arrays": generate_array_program,
    "contracts": generate_contract_program,
    "general": generate,
    "generics": generate_generic_program,
    "recursion": generate_mixed_recursion,
    "integers": generate_integer_program,
    "polynomials": generate_polynomial_program,
    "relations": generate_relational_program,
    "structures": generate_structure_program,
}
PRECISIONS = {level.name: level for level in LEVELS} | {"starved": replace(PRECISE, steps=2_000)}
"""With so few steps, most programs go through the coarsenings."""


def examine(text: str, hovers: bool, precision: str | None = None) -> Report:
    """`precision` forces one level. A crash is one more kind of violation, so that it gets minimised too."""
    analyzer = Analyzer()
    analyzer._engine = Engine(PRECISIONS[precision] if precision else None)
    try:
        return audit(analyzer.analyze(text), hovers=hovers)
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        return Report({f"{type(error).__name__} in {where.name}": "".join(traceback.format_exception(error, limit=-4))})


def explain(text: str, kind: str, precision: str | None = None) -> str:
    """The violation on the smallest program that we can find for it, with that program."""
    hovers = kind in ("hover", "variable") or " in " in kind

    def fails(cut: str) -> bool:
        return kind in examine(cut, hovers, precision).violations

    small = text if kind in NOT_WELL_FORMED else reduce(text, fails)
    return f"{kind}: {examine(small, hovers, precision).violations[kind]}\n{small}"
