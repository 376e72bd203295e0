"""Measures speed and memory, and prints a Markdown table. The status is 1 if a figure misses what it must reach."""

import argparse
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

from benchmarks.processes import TIP_LSP, Bench, Failure, Session
from benchmarks.speed import PARTS, Setup
from benchmarks.table import HEADER, Row, yes_or_no
from benchmarks.workload import tip_program


def main() -> int:
    arguments = _parse()
    clock = "processor time" if arguments.cpu_time else "wall-clock time"
    print(f"{_processor()}, {len(os.sched_getaffinity(0))} cores, Python {platform.python_version()}, {clock}.\n")
    print(HEADER, flush=True)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        setup = Setup(Bench(Path(folder), arguments.cpu_time), arguments.lines, arguments.edits, arguments.programs)
        _compile_bytecode(setup.bench)
        for part in arguments.parts or PARTS:
            try:
                for row in PARTS[part](setup):
                    rows.append(row)
                    print(row, flush=True)
            except Failure as failure:
                rows.append(Row(part, str(failure), met=yes_or_no(False)))
                print(rows[-1], flush=True)
    return int(any(row.met == yes_or_no(False) for row in rows))


def _parse() -> argparse.Namespace:
    parts = "\n".join(f"  {name:<9}{part.__doc__}" for name, part in PARTS.items())
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog=f"parts:\n{parts}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="run only these parts")
    parser.add_argument("--lines", type=int, default=10_000, help="the size of the large file (default: 10000)")
    parser.add_argument("--edits", type=int, default=2_000, help="how often to edit it (default: 2000)")
    parser.add_argument("--programs", type=Path, action="append", default=[], metavar="FOLDER", help="time these too")
    parser.add_argument("--cpu-time", action="store_true", help="count processor time, for use on a busy machine")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]}; choose from {', '.join(PARTS)}")
    if arguments.lines < 100 or arguments.edits < 20:
        parser.error("it takes at least 100 lines and 20 edits")
    if empty := [folder for folder in arguments.programs if not any(folder.rglob("*.[ts]ip"))]:
        parser.error(f"{empty[0]} has no .tip or .sip files")
    if sys.platform != "linux":
        parser.error("it reads memory use from /proc, and so needs Linux")
    return arguments


def _processor() -> str:
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return str(names[0]) if names else platform.machine()


def _compile_bytecode(bench: Bench) -> None:
    text = tip_program("mixed", 100)
    bench.run([*TIP_LSP, "check", bench.write("warm-up.tip", text)], statuses=(0, 1))
    with Session(bench) as session:
        session.open(text)
        session.hints()
        session.hover(0, 0)


if __name__ == "__main__":
    sys.exit(main())
