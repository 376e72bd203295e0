from pathlib import Path

import pytest

from tests.cases.annotations import problems

TESTS = Path(__file__).parent.parent
CASES = sorted({path for pattern in ("cases/**/*.tip", "*/cases/**/*.tip") for path in TESTS.glob(pattern)})


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.relative_to(TESTS).as_posix())
def test_case(path):
    assert problems(path.read_text(encoding="utf-8")) == []


def test_the_cases_are_found():
    assert {"core", "deep"} <= {path.parent.name for path in CASES}


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("main() { return x; }", "1: unexpected error undefined-name"),
        ("main(n) { return n < 1; }", "1: unexpected warning non-portable-syntax"),
        ("main() { return 0; } //! error undefined-name", "1: missing error undefined-name"),
        ("main() { return 0; } //! allow undefined-name", "1: missing allow undefined-name"),
        ("main(n) { return n; } //? n type &int", "1: n type: expected &int, shown int"),
        ("main(n) { return n; } //? n constant 1", "1: n constant: expected 1, shown None"),
        ("main() { var n; n = 2; return n; } //? n covers 3", "1: n covers: expected 3, shown [2, 2]"),
        ("f() { return 0; } main() { return f(); } //? f targets main", "1: f targets: expected main, shown f"),
        ("main(n) { return n; } //? m type int", "1: unreadable annotation"),
        ("main(n) { return n; } //? n colour red", "1: unreadable annotation"),
        ("main(n) { return n; } //! error", "1: unreadable annotation"),
    ],
)
def test_the_runner_notices(text, problem):
    [found] = problems(text)
    assert found.startswith(problem)
