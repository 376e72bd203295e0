"""A worksheet in the editor: diagnostics for the answers, ticks, hints as quick fixes, and the lattice's symbols."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from analyses.checks.rules import RULES
from analyses.checks.silencing import IGNORE_COMMENT
from analyses.findings import Diagnostic, Edit, Fix
from analyses.framework.options import Refusal
from analyses.framework.results import State
from analyses.framework.subject import Subject
from analyses.syntax.layout import insertion
from analyses.text import Span
from analyses.textbook.worksheet.judge import Verdict, look_at
from analyses.textbook.worksheet.marking import Grade, Marking
from analyses.textbook.worksheet.notation import Unreadable, bindings, differences
from analyses.textbook.worksheet.sheet import LAST_HINT, REVEAL, Header
from analyses.watch import Watch
from tip_lsp.features.inlay_hints import Hint, HintKind, Part

_HINT_TITLES = ("Hint: where to look", "Hint: the constraint", "Hint: the answer")
_SPELLINGS = {"⊤": "top", "⊥": "bot", "∅": "empty", "↦": "maps", "+∞": "inf", "-∞": "inf", "μ": "mu"}
_SPELLINGS |= {"α": "alpha", "β": "beta", "γ": "gamma"}


class Symbol(NamedTuple):
    text: str
    spelling: str
    """What a student may type to find it."""


class Worksheet:
    """One text, marked. `subject` is that text as a whole program."""

    def __init__(self, text: str, header: Header, subject: Subject, watch: Watch, heeds_ignores: bool = True) -> None:
        self._heeds_ignores = heeds_ignores
        self._text, self._header = text, header
        self._marks: list[Grade] = []
        try:
            self._marking = Marking(text, header, subject, watch)
            self.diagnostics = [each for mark in self._marking.marks for each in self._diagnostics(mark)]
            self._marks = self._marking.marks
        except Refusal as refusal:
            self.diagnostics = [_diagnostic("invalid-worksheet", header.span, f"This is not checked: {refusal}.")]

    def _diagnostics(self, mark: Grade) -> Iterator[Diagnostic]:
        answer = mark.answer
        silenced = IGNORE_COMMENT.search(self._text, *answer.comment) if self._heeds_ignores else None
        if mark.message and not (silenced and "wrong-answer" in silenced[1]):
            yield _diagnostic("wrong-answer", answer.span, mark.message)
        if hints := self._marking.hints(mark):
            yield _diagnostic("worksheet-hint", answer.comment, "\n".join(hints))

    def ticks(self) -> list[Hint]:
        """One after each right answer, and the score after the header."""
        right = [mark for mark in self._marks if mark.verdict is Verdict.RIGHT]
        labels = [(self._header.span.end, f"{len(right)} of {len(self._marks)} right")] * bool(right)
        labels += [(mark.answer.span.end, "✓") for mark in right]
        return [Hint(offset, HintKind.LENS, (Part(label),)) for offset, label in labels]

    def fixes(self, line: Span) -> Iterator[tuple[Fix, Diagnostic | None]]:
        """A request for a hint is a comment, so that it works in any editor and shows in a hand-in."""
        for mark in self._marks:
            answer = mark.answer
            is_open = mark.question and mark.verdict is not Verdict.RIGHT and answer.hints < LAST_HINT
            if is_open and line.touches(answer.comment.start):
                rest = Span(answer.span.end, answer.comment.end)
                others = re.sub(r"(?i)\s*//\s*hint\s*[0-9]?", "", self._text[slice(*rest)]).rstrip()
                fix = Fix(_HINT_TITLES[answer.hints], (Edit(rest, f"{others}  // hint {answer.hints + 1}"),))
                yield fix, next((each for each in self.diagnostics if answer.comment.touches(each.span.start)), None)
        if line.touches(self._header.span.start) and not self._header.reveals:
            yield Fix("Show the hidden values", (insertion(self._header.span.end, f" {REVEAL}"),)), None

    def symbols(self, offset: int) -> tuple[Span, list[Symbol]] | None:
        """In an answer: the word at the cursor, or else the `?`, and what may take its place."""
        mark = next((mark for mark in self._marks if mark.answer.comment.touches(offset)), None)
        if mark is None or mark.question is None:
            return None
        word = re.search(r"(\?|\w*)$", self._text[mark.answer.comment.start : offset])
        span = Span(offset - len(word[0] if word else ""), offset + self._text.startswith("?", offset))
        try:
            with self._marking.exercise.guard():
                texts = dict.fromkeys(self._marking.exercise.judge.symbols(mark.question))
        except Refusal:
            return None
        typed = "?" * self._text.startswith("?", span.start)  # An editor offers only what matches the replaced text.
        return span, [Symbol(text, typed + _SPELLINGS.get(text, text)) for text in texts]


def objection(answer: str, old: State, new: State) -> str:
    """Why a guess at a step is not the `new` state; empty if it is. A guess may leave out what stays the same."""
    try:
        if re.fullmatch(r"(?i)\s*(same|unchanged|no change)\s*", answer):
            return "" if old == new else "Not quite: this step changes something."
        differing = differences(answer, new)
        if isinstance(new, dict):
            given, before = bindings(answer, new), old if isinstance(old, dict) else {}
            differing = [key for key in differing if key in given or before.get(key, "⊥") != new[key]]
    except Unreadable as reason:
        return f"This cannot be read: {reason}."
    return "" if not differing else f"Not quite: {look_at(differing)}." if isinstance(new, dict) else "Not quite."


def _diagnostic(code: str, span: Span, message: str) -> Diagnostic:
    return Diagnostic(code, RULES[code].severity, span, message)
