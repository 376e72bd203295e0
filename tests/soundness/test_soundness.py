"""Whatever a run does, the editor admits. `python -m benchmarks.soundness` checks the same at length."""

import pytest
from hypothesis import HealthCheck, Phase, given, settings, strategies

from tests.generator.integers import generate_integer_program
from tests.generator.programs import programs
from tests.soundness.campaign import examine, explain


@settings(
    max_examples=80,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=[HealthCheck.too_slow],
)
@given(programs() | strategies.integers(0, 2**48).map(generate_integer_program))
def test_runs_stay_within_what_is_shown(text):
    report = examine(text, hovers=True)
    for kind in report.violations:
        pytest.fail(explain(text, kind), pytrace=False)
    assert report.counts["runs"]
