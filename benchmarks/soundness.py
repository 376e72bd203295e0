"""Holds the engine against real runs of many generated programs: `python -m benchmarks.soundness`."""

import argparse
import os
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.generator.integers import generate_integer_program
from tests.generator.programs import generate
from tests.soundness.campaign import examine, explain

_HOVERS_EVERY = 5


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soundness", description=__doc__)
    parser.add_argument("--programs", type=int, default=1_000, help="how many to generate (default: 1000)")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first; the others count up from it")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes (default: one for each core)")
    parser.add_argument("--examples", type=int, default=1, help="failures of each kind to minimise (default: 1)")
    parser.add_argument("--integers", action="store_true", help="use the programs of the comparison with Eva instead")
    arguments = parser.parse_args()
    write = generate_integer_program if arguments.integers else generate
    seeds = range(arguments.seed, arguments.seed + arguments.programs)
    began = time.monotonic()
    counts: Counter[str] = Counter()
    failures: dict[str, list[int]] = {}
    with ProcessPoolExecutor(arguments.jobs) as pool:
        reports = pool.map(examine, map(write, seeds), [seed % _HOVERS_EVERY == 0 for seed in seeds], chunksize=10)
        for done, (seed, report) in enumerate(zip(seeds, reports, strict=True), 1):
            counts += report.counts
            for kind in report.violations:
                failures.setdefault(kind, []).append(seed)
            if done % 500 == 0:
                print(f"{done:,} programs, {len(failures)} kinds of failure", file=sys.stderr)
        _summarise(len(seeds), counts, failures, time.monotonic() - began)
        explanations = [
            (seed, pool.submit(explain, write(seed), kind))
            for kind, failed in failures.items()
            for seed in sorted(failed, key=lambda seed: len(write(seed)))[: arguments.examples]
        ]
        for seed, explanation in explanations:
            print(f"\nseed {seed}, {explanation.result()}", flush=True)
    return 1 if failures else 0


def _summarise(programs: int, counts: Counter[str], failures: dict[str, list[int]], seconds: float) -> None:
    runs, steps, values, hovers = (counts.pop(name, 0) for name in ("runs", "steps", "values", "hovers"))
    statements, statements_run = counts.pop("statements", 0), counts.pop("statements run", 0)
    print(f"{programs:,} programs, {runs:,} runs, {steps:,} steps, in {seconds:.0f} s")
    print(f"{values:,} distinct values held against the engine, {hovers:,} of them against the hover's text")
    print(f"{statements_run:,} of {statements:,} statements ran")
    print("Runs ended:", ", ".join(f"{ending} {count / runs:.1%}" for ending, count in counts.most_common()))
    print(f"{len({seed for failed in failures.values() for seed in failed}):,} programs failed", flush=True)
    for kind, failed in failures.items():
        print(f"  {kind}: {len(failed):,} (seeds {', '.join(map(str, failed[:8]))})", flush=True)


if __name__ == "__main__":
    sys.exit(main())
