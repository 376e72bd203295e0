"""The termination prover against real runs. `python -m benchmarks.termination` is the long run."""

from collections import Counter

from analyses.snapshot import analyze
from analyses.termination import syntactic
from analyses.values.probes import Probes
from tests.generator.repetitions import generate_repetitions
from tests.soundness.endings import audit_endings


def test_generated_programs():
    counts = Counter()
    for seed in range(30):
        report = audit_endings(analyze(generate_repetitions(seed)))
        assert report.violations == {}, seed
        counts += report.counts
    assert min(counts[each] for each in ("rounds", "bounded rounds", "calls", "witnesses")) > 0


def test_a_false_ranking_function_is_caught(monkeypatch):
    monkeypatch.setattr(syntactic, "_growth", lambda block, counters: -2)
    report = audit_endings(analyze("main(n) { while (n > 0) n = n - input; return 0; }"))
    assert {"ranking", "step", "bound"} <= report.violations.keys()


def test_a_false_witness_is_caught(monkeypatch):
    monkeypatch.setattr(Probes, "never_ends", lambda *_: True)
    report = audit_endings(analyze("main(n) { var i; i = 0; while (i != 500) i = i + 1; return 0; }"))
    assert "false witness" in report.violations
