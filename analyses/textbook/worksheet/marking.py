"""Marks a worksheet, and words the feedback. Only the last hint gives an answer away."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analyses.framework.subject import Subject
from analyses.solvers.reachability import reachable
from analyses.textbook.worksheet.exercise import Exercise, chosen
from analyses.textbook.worksheet.judge import Verdict
from analyses.textbook.worksheet.notation import Foreign, Unreadable, quoted
from analyses.textbook.worksheet.sheet import Answer, Header, answers_in
from analyses.watch import Watch

_LONGEST_ANSWER = 20_000
_OPENINGS = {
    Verdict.IMPRECISE: "This is safe, but less precise than the solution.",
    Verdict.WRONG: "This is wrong: it leaves out something that the analysis must allow for.",
}
_OPENINGS_FOR_TYPES = {
    Verdict.IMPRECISE: "This fits, but is only a special case of the most general solution.",
    Verdict.WRONG: "This is wrong: it does not solve the constraints.",
}


@dataclass(slots=True)
class Grade:
    answer: Answer
    question: str | None = None
    """None if it is not clear what it answers."""
    verdict: Verdict = Verdict.BLANK
    follows: bool = False
    focus: str = ""
    left_out: Sequence[str] = ()
    message: str = ""

    @property
    def is_slip(self) -> bool:
        return self.verdict in (Verdict.WRONG, Verdict.IMPRECISE)


class Marking:
    """Raises `Refusal` if the header or the program asks nothing."""

    def __init__(self, text: str, header: Header, subject: Subject, watch: Watch) -> None:
        """`subject` is `text` as a whole program."""
        self.exercise = Exercise(subject, *chosen(header.words), watch)
        self.by_question: dict[str, Grade] = {}
        self._has_unknown = any("?" in text for text in self.exercise.judge.solution.values())
        """An analysis may write `?` for unknown code. In any other, an answer with one is still blank."""
        with self.exercise.guard():
            self.marks = [self._compare(answer) for answer in answers_in(text)]
            for question in self.exercise.judge.following():
                self.by_question[question].follows = True
            self._slips = {name: mark for name, mark in self.by_question.items() if mark.is_slip and not mark.message}
            self._constraints = {name: self.exercise.judge.constraints(name) for name in self._slips}
            for name, mark in self._slips.items():
                mark.message = " ".join(filter(None, self._feedback(name, mark)))

    def _compare(self, answer: Answer) -> Grade:
        mark, judge = Grade(answer), self.exercise.judge
        self.exercise.task.budget.spend(10 + len(answer.text))
        try:
            if len(answer.text) > _LONGEST_ANSWER:
                raise Unreadable("it is too long")
            question, text = self.exercise.question(answer)
            if self.by_question.setdefault(question, mark) is not mark:
                raise Unreadable(f"line {self.by_question[question].answer.line} answers the same question")
            mark.question = question
            is_begun = "?" in text and not self._has_unknown
            if text.strip("?_.… ") and not is_begun:
                mark.verdict, mark.focus, mark.left_out = judge.compare(question, text)
        except Foreign as reason:
            mark.verdict, mark.message = Verdict.WRONG, f"This is wrong: {reason}."
        except (Unreadable, RecursionError) as reason:
            if answer.text.strip("? "):
                mark.verdict, mark.message = Verdict.UNREADABLE, f"This answer cannot be read: {reason}."
        return mark

    def _feedback(self, question: str, mark: Grade) -> Iterator[str]:
        if mark.left_out:
            yield f"This gives no value for {', '.join(map(quoted, mark.left_out[:5]))}. An answer is the whole state."
            return
        yield (_OPENINGS_FOR_TYPES if self.exercise.task.result.single_valued else _OPENINGS)[mark.verdict]
        if not mark.follows:
            excess = "says more than" if mark.verdict is Verdict.IMPRECISE else "does not satisfy"
            form = "It is not what you get from {}." if self.exercise.is_flow_sensitive else f"It {excess} {{}}."
            yield form.format(listed) if (listed := self._constraint(question)) else ""
            return
        behind = reachable([question], self._slips_read_by) - {question}
        causes = [self._slips[name].answer.line for name in behind if not self._slips[name].follows]
        if not (causes or self.exercise.is_flow_sensitive or mark.verdict is Verdict.IMPRECISE):
            # A conditional constraint that a slip has switched off is not among those read.
            causes = [slip.answer.line for slip in self._slips.values() if not slip.follows]
        if causes:
            yield f"It follows from your other answers, so look at line {min(causes)} first."
        elif mark.verdict is Verdict.IMPRECISE:
            yield "Its constraint holds: your answers are a fixed point here, but not the least one. Start from ⊥."
        else:
            widens = "widening" in self.exercise.entry.options
            yield "It follows from your other answers" + (", but the analysis widens on the way." if widens else ".")

    def _slips_read_by(self, question: str) -> set[str]:
        """It looks through the questions that have no answer."""

        def reads(name: str) -> dict[str, str]:
            if name not in self._constraints:
                self._constraints[name] = self.exercise.judge.constraints(name)
            return self._constraints[name].reads

        return reachable(reads(question), lambda name: () if self._given(name) else reads(name)) & self._slips.keys()

    def _given(self, question: str) -> Grade | None:
        mark = self.by_question.get(question)
        return mark if mark and mark.verdict not in (Verdict.BLANK, Verdict.UNREADABLE) else None

    def _constraint(self, question: str) -> str:
        """With the student's own values, and none of the solution's."""
        texts, reads = self.exercise.judge.constraints(question)
        if not texts:
            return ""
        values = []
        for name, variable in reads.items():
            if given := self._given(name):
                answer = self.exercise.question(given.answer)[1]
                values.append(f"{variable} is your {quoted(answer)} (line {given.answer.line})")
            elif line := self.exercise.line_of(name):
                values.append(f"{variable} is the state at line {line}")
        listed = " and ".join(f"`{text}`" for text in texts)
        return f"the constraint{'s' * (len(texts) > 1)} {listed}{', where ' * bool(values)}{' and '.join(values)}"

    def hints(self, mark: Grade) -> list[str]:
        """Those that were asked for: which variable, then the constraint, then the answer."""
        if mark.question is None or not mark.answer.hints or mark.verdict is Verdict.RIGHT:
            return []
        judge = self.exercise.judge
        with self.exercise.guard():
            reads = judge.constraints(mark.question).reads
            lines = [self.by_question[name].answer.line for name in reads if name in self.by_question]
            start = (
                f"start from line {' and '.join(map(str, sorted(lines)))}" if lines else "look at the code that sets it"
            )
            steps = [
                f"Hint 1: {mark.focus or start}.",
                f"Hint 2: apply {listed}."
                if (listed := self._constraint(mark.question))
                else "Hint 2: there is no constraint to show.",
                f"Hint 3: the answer is `{judge.solution[mark.question]}`.",
            ]
        return steps[: mark.answer.hints]
