"""Holds the engine against real runs of many generated programs: `python -m benchmarks.soundness`."""

import argparse
import gc
import os
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

from tests.soundness.campaign import GENERATORS, PRECISIONS, examine, explain

_HOVERS_EVERY = 5
_MIX: tuple[str, ...] = (
    ("relations", "structures") * 6 + ("generics", "recursion", "integers", "arrays") * 3 + ("general", "general")
)
_MIX += ("contracts", "contracts", "polynomials") * 2


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soundness", description=__doc__)
    parser.add_argument("--programs", type=int, default=1_000, help="how many to generate (default: 1000)")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first; the others count up from it")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes (default: one for each core)")
    parser.add_argument("--examples", type=int, default=1, help="failures of each kind to minimise (default: 1)")
    parser.add_argument("--integers", action="store_true", help="use the programs of the comparison with Eva instead")
    parser.add_argument("--generator", choices=GENERATORS, help="use only this one (default: a mix of all)")
    parser.add_argument("--precision", choices=PRECISIONS, help="force this level (default: as in the editor)")
    arguments = parser.parse_args()
    only = "integers" if arguments.integers else arguments.generator

    def write(seed: int) -> str:
        return GENERATORS[only or _MIX[seed % len(_MIX)]](seed)

    seeds = range(arguments.seed, arguments.seed + arguments.programs)
    began = time.monotonic()
    counts: Counter[str] = Counter()
    failures: dict[str, list[int]] = {}
    with ProcessPoolExecutor(arguments.jobs, initializer=gc.set_threshold, initargs=(200_000, 5, 5)) as pool:
        hovers = [seed % _HOVERS_EVERY == 0 for seed in seeds]
        reports = pool.map(examine, map(write, seeds), hovers, repeat(arguments.precision), chunksize=10)
        for done, (seed, report) in enumerate(zip(seeds, reports, strict=True), 1):
            counts += report.counts
            for kind in report.violations:
                failures.setdefault(kind, []).append(seed)
                print(f"seed {seed}: {kind}", file=sys.stderr)
            if done % 500 == 0:
                print(
                    f"{done:,} programs, {len(failures)} kinds of failure, {time.monotonic() - began:.0f} s",
                    file=sys.stderr,
                )
        _summarise(len(seeds), counts, failures, time.monotonic() - began)
        explanations = [
            (seed, pool.submit(explain, write(seed), kind, arguments.precision))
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
    relations, invariants, shapes = (counts.pop(name, 0) for name in ("relations", "invariants", "shapes"))
    print(f"{relations:,} checks of a relation, {invariants:,} of an invariant, {shapes:,} of a shape")
    print(
        f"{counts.pop('functions skipped', 0):,} of {counts.pop('functions', 0):,} functions skipped, as not analysed"
    )
    print(f"{statements_run:,} of {statements:,} statements ran")
    print("Runs ended:", ", ".join(f"{ending} {count / runs:.1%}" for ending, count in counts.most_common()))
    print(f"{len({seed for failed in failures.values() for seed in failed}):,} programs failed", flush=True)
    for kind, failed in failures.items():
        print(f"  {kind}: {len(failed):,} (seeds {', '.join(map(str, failed[:8]))})", flush=True)


if __name__ == "__main__":
    sys.exit(main())
