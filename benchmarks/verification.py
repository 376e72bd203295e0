"""Counts what the engine proves of programs that are known to be safe: `python -m benchmarks.verification FOLDER…`.

A program is proved if no fault is left open; it need not end. If a folder has a `peers.tsv`, with a
row for each program and a column for each other tool, their counts of `safe` are printed too.
"""

import argparse
import csv
import sys
from pathlib import Path

from analyses.findings import Severity
from analyses.snapshot import Dialect, analyze
from analyses.syntax import tree

_NOT_ABOUT_FAULTS = "non-portable-syntax", "compiler-dependent", "endless-loop"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.verification", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    for folder in parser.parse_args().folders:
        if not (paths := sorted(folder.glob("*.[ts]ip"))):
            parser.error(f"{folder} has no .tip or .sip files")
        _report(folder, paths)
    return 0


def _report(folder: Path, paths: list[Path]) -> None:
    proved = warned = checks = open_checks = 0
    for path in paths:
        dialect = Dialect.SIP if path.suffix == ".sip" else Dialect.EXTENDED
        snapshot = analyze(path.read_text(encoding="utf-8"), dialect)
        alarms = [each for each in snapshot.diagnostics if each.severity is not Severity.HINT]
        alarms = [each for each in alarms if each.code not in _NOT_ABOUT_FAULTS]
        nodes = [node for unit in snapshot.program.units for node in tree.walk(unit.tree)]
        proved += not alarms
        warned += any(each.severity is not Severity.INFO for each in alarms)
        checks += sum(isinstance(node, tree.Error | tree.Assert) for node in nodes)
        open_checks += sum(each.code in ("error-reached", "assertion-failure") for each in alarms)
        if alarms:
            print(f"  {path.name}: {', '.join(sorted({each.code for each in alarms}))}")
    print(f"{folder}: {proved} of {len(paths)} programs proved ({proved / len(paths):.1%}), {warned} with a warning")
    print(f"{checks - open_checks} of {checks} checks proved")
    if (peers := folder / "peers.tsv").exists():
        rows = list(csv.DictReader(peers.read_text(encoding="utf-8").splitlines(), delimiter="\t"))
        for tool in list(rows[0])[1:]:
            print(f"{tool}: {sum(row[tool] == 'safe' for row in rows)} of {len(rows)}")


if __name__ == "__main__":
    sys.exit(main())
