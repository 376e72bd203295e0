"""What the comment `// tip: ignore[code]` does."""

import re

from analyses.checks.rules import RULES
from analyses.findings import Diagnostic
from analyses.text import LineIndex, Span

IGNORE_COMMENT = re.compile(r"//.*?tip:\s*ignore\[([^\]]*)\]")
UNUSED_IGNORE = "unused-ignore"
_CODE = re.compile(r"[\w-]+")


def silenced(diagnostics: list[Diagnostic], lines: LineIndex, checked: set[str]) -> list[Diagnostic]:
    """Without those that a comment names, and with a hint where it names one of the `checked` rules in vain."""
    named: dict[tuple[int, str], Span] = {}
    for line in {lines.line_of(match.start()) for match in re.finditer(r"ignore\[", lines.text)}:
        for comment in IGNORE_COMMENT.finditer(lines.text, *lines.span(line)):
            named |= {(line, code[0]): Span(*code.span()) for code in _CODE.finditer(lines.text, *comment.span(1))}
    found = {(lines.line_of(each.span.start), each.code) for each in diagnostics}
    hints = [
        Diagnostic(UNUSED_IGNORE, RULES[UNUSED_IGNORE].severity, span, f"This silences nothing: {_why(code)}.")
        for (line, code), span in named.items()
        if (line, code) not in found and (code in checked or code not in RULES)
    ]
    return [each for each in diagnostics + hints if (lines.line_of(each.span.start), each.code) not in named]


def _why(code: str) -> str:
    return f"no `{code}` starts on this line" if code in RULES else "no rule has this code"
