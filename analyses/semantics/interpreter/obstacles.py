"""What keeps a program from running."""

from analyses.findings import Finding
from analyses.semantics.program import Program
from analyses.semantics.types.checker import Types


def obstacles(program: Program, types: Types | None) -> list[tuple[int, Finding]]:
    """The syntax, name and type errors, each with the offset that it counts from. With any, a program cannot run.

    For an untyped run, pass no `types`.
    """
    found = [(start, finding) for start, parsed in program.pieces for finding in parsed.findings]
    for unit in program.units:
        found += [(unit.start, finding) for finding in unit.resolved.findings]
        if types is not None:
            # If every type was checked, a limit only shortened how a type prints, which is no obstacle.
            errors = [each for each in types.findings(unit) if each.code != "analysis-limit" or not types.fully_checked]
            found += [(unit.start, finding) for finding in errors]
    return sorted(found, key=lambda entry: entry[0] + entry[1].span.start)
