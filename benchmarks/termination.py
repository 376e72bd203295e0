"""Measures and audits the termination prover: `python -m benchmarks.termination`."""

import argparse
import statistics
import sys
import time
from collections import Counter
from pathlib import Path

from analyses.snapshot import Dialect, analyze
from analyses.watch import Watch
from tests.generator.repetitions import generate_repetitions
from tests.soundness.campaign import GENERATORS
from tests.soundness.endings import audit_endings
from tip_lsp.features.obligations import ENDLESS, prove

_MIX = (generate_repetitions,) * 12 + tuple(GENERATORS.values())


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.termination", description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="count the verdicts on these; with none, run the audit")
    parser.add_argument("--programs", type=int, default=1_500, help="how many the audit generates (default: 1500)")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first; the others count up from it")
    arguments = parser.parse_args()
    for folder in arguments.folders:
        if not (paths := sorted(folder.glob("*.[ts]ip"))):
            parser.error(f"{folder} has no .tip or .sip files")
        _measure(folder, paths)
    return 0 if arguments.folders else _audit(range(arguments.seed, arguments.seed + arguments.programs))


def _measure(folder: Path, paths: list[Path]) -> None:
    counts, seconds = Counter[str](), []
    for path in paths:
        began = time.process_time()
        snapshot = analyze(path.read_text(encoding="utf-8"), Dialect.AUTO.for_file(path.name))
        verdict = prove(snapshot, Watch(), refute=True).terminates
        seconds.append(time.process_time() - began)
        counts.update({verdict: 1, "warned": int(any(each.code == ENDLESS for each in snapshot.diagnostics))})
        if verdict == "unknown":
            print(f"unknown: {path.name}")
    print(f"{folder}: {dict(counts)}; median {statistics.median(seconds):.3f} s, most {max(seconds):.2f} s")


def _audit(seeds: range) -> int:
    counts, failed = Counter[str](), 0
    for seed in seeds:
        report = audit_endings(analyze(text := _MIX[seed % len(_MIX)](seed)))
        counts += report.counts
        if report.violations:
            failed += 1
            print(f"seed {seed}: {report.violations}\n{text}", flush=True)
    print(f"{len(seeds):,} programs, {failed} failed:", ", ".join(f"{name} {x:,}" for name, x in counts.items()))
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
