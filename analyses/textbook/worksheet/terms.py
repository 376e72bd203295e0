"""Judges types and other terms. They are equal up to renaming, and an instance is above what it instantiates."""

import re
from collections.abc import Iterable
from typing import Any

from analyses.framework.shapes.unification import UnificationAnalysis
from analyses.framework.task import Task
from analyses.semantics.types.terms import FUNCTION, INT, POINTER, RECORD, RESULT, TARGET
from analyses.solvers.unification import Label, Term, find, unify, unify_all
from analyses.textbook.types import ABSENT, TypeAnalysis
from analyses.textbook.worksheet.judge import Constraints, Judge, Judgement, Verdict
from analyses.textbook.worksheet.notation import Unreadable, canonical, plain, quoted
from analyses.textbook.worksheet.sets import mentioning, read_by, variable_texts

_TOKEN = re.compile(r"-\s*>|=>|μ|'?[^\Wμ]+['′]*|\S")
_ARROWS, _POINTERS, _BINDERS = ("->", "=>", "→", "↦"), "&↑⬆*^", ("μ", "mu", "rec")
_VARIABLE = re.compile(r"'\w+|(?:[^\W\d]|alpha|beta|gamma|delta|tau)_?\d*['′]*")
_MOST_TOKENS = 600


class _Parser:
    """Reads a type as a term, which is cyclic if it has a μ."""

    def __init__(self, text: str) -> None:
        self._tokens = ["".join(token.split()) for token in _TOKEN.findall(plain(text).replace("\\", ""))][::-1]
        self._variables: dict[str, Term] = {}
        if len(self._tokens) > _MOST_TOKENS:
            raise Unreadable("it is too long")
        self.term = self._type()
        if self._tokens:
            raise Unreadable(f"the type ends before {quoted(self._tokens[-1])}")

    def _take(self, *wanted: str) -> bool:
        found = bool(self._tokens) and self._tokens[-1].lower() in wanted
        del self._tokens[len(self._tokens) - found :]
        return found

    def _next(self) -> str:
        if not self._tokens:
            raise Unreadable("the type is not complete")
        return self._tokens.pop()

    def _type(self) -> Term:
        term = self._operand()
        return Term(FUNCTION, {0: term, RESULT: self._type()}) if self._take(*_ARROWS) else term

    def _list(self, closer: str) -> dict[Label, Term]:
        found: dict[Label, Term] = {}
        while not self._take(closer):
            label = self._next() if closer == "}" else len(found)
            if label in found or (closer == "}" and not self._take(":", "=", *_ARROWS)):
                raise Unreadable("a record type has `field: type` once for each field")
            found[label] = self._type()
            if not self._take(",", ";") and self._tokens[-1:] != [closer]:
                raise Unreadable(f"a `,` or a `{closer}` is missing")
        return found

    def _operand(self) -> Term:
        if self._take(*_POINTERS):
            return Term(POINTER, {TARGET: self._operand()})
        if self._take("("):
            inside = self._list(")")
            if self._take(*_ARROWS):
                return Term(FUNCTION, inside | {RESULT: self._type()})
            return inside[0] if len(inside) == 1 else Term("", inside)
        if self._take("{"):
            return Term(RECORD, {name: part for name, part in self._list("}").items() if part.constructor != ABSENT})
        if self._take("["):
            return Term("array", self._list("]"))
        if self._take(*_BINDERS):
            name, whole = self._next(), Term()
            self._take(".")
            hidden, self._variables[name] = self._variables.get(name), whole
            unify(whole, self._type())
            self._variables[name] = hidden or Term()
            return whole
        word = self._next()
        if self._take("("):
            return Term(word, self._list(")"))
        if word in self._variables or _VARIABLE.fullmatch(word):
            return self._variables.setdefault(word, Term())
        if word in "◇⋄◊":
            return Term(ABSENT)
        if not word.isidentifier():
            raise Unreadable(f"{quoted(word)} is no part of a type")
        return Term(INT if word.lower() in (INT, "integer") else word.lower())


def _read(text: str, *, rigid: bool = False) -> Term:
    """A `rigid` term has a constant of its own for each variable."""
    term = _Parser(text).term
    for part in _parts(term) if rigid else ():
        if part.constructor is None:
            unify(part, Term(f"variable {id(part)}"))
    return term


def _parts(term: Term) -> list[Term]:
    found = [find(term)]
    for part in found:
        found += {find(argument) for argument in part.arguments.values()}.difference(found)
    return found


def is_instance(special: str, general: str) -> bool:
    return unify(_read(special, rigid=True), _read(general)) is None


class TermJudge(Judge):
    """A name's constraints give it what they unify it with, where the other names have their answers."""

    def __init__(self, task: Task, analysis: UnificationAnalysis) -> None:
        self._task, self._analysis = task, analysis
        self.solution = {name: text for name, (text,) in (task.result.solution or {}).items()}
        self._terms = {str(key): term for key, term in analysis.terms.items() if str(key) in self.solution}
        self._answers: dict[str, str] = {}
        self._slips: set[str] = set()

    def compare(self, question: str, text: str) -> Judgement:
        right, verdict, focus = self.solution[question], Verdict.RIGHT, ""
        if canonical(text) != canonical(right):
            given = _read(text)
            if unknown := {part.constructor for part in _parts(given)} - self._constructors():
                raise Unreadable(f"{quoted(min(map(str, unknown)) or text)} is not a type")
            if "…" in right or not is_instance(text, right):
                verdict = Verdict.WRONG
                clash = None if "…" in right else unify(given, _read(right))
                focus = "the constraints decide more than this says"
                if clash:
                    depth = "outermost" if find(clash.left) is find(given) else "inner"
                    focus = f"look at the {depth} constructor"
            elif not is_instance(right, text):
                verdict, focus = Verdict.IMPRECISE, "the constraints leave more free than this does"
        self._answers[question] = right if verdict is Verdict.RIGHT else text
        self._slips |= {question} if verdict is not Verdict.RIGHT else set()
        return Judgement(verdict, focus)

    def _constructors(self) -> set[str | None]:
        used = {part.constructor for part in self._analysis.parts(self._analysis.terms.values())}
        return {None, INT, POINTER, FUNCTION, RECORD, "bool", "array", *used, *(str(each).lower() for each in used)}

    def _replay(self, answers: dict[str, str], *, rigid: bool) -> tuple[dict[Term, Term], list[str]]:
        """Solves the constraints anew, from these answers. It gives the new terms, and the constraints that fail."""
        copies: dict[Term, Term] = {}

        def copy(term: Term) -> Term:
            if term not in copies:
                self._task.budget.spend(1)
                copies[term] = new = Term(term.constructor)
                new.arguments = {label: copy(part) for label, part in term.arguments.items()}
            return copies[term]

        for name, text in answers.items():
            if "…" not in text:
                unify(copy(self._terms[name]), self._with_all_fields(_read(text, rigid=rigid)))
        equations = self._analysis.unifier.required
        return copies, [text for text, left, right in equations if unify_all([(copy(left), copy(right))])]

    def _with_all_fields(self, term: Term) -> Term:
        fields: Any = getattr(self._analysis, "fields", ())
        for part in _parts(term):
            if part.constructor == RECORD:
                part.arguments = {name: Term(ABSENT) for name in fields} | dict(part.arguments)
        return term

    def following(self) -> set[str]:
        if not self._slips or not isinstance(self._analysis, TypeAnalysis):
            return self._answers.keys() - self._slips
        found, variables = set(), variable_texts(self._task)
        failing = " ".join(self._replay(self._answers, rigid=False)[1])
        for name, text in self._answers.items():
            if name in self._slips and variables[name] in failing:
                continue
            copies, _ = self._replay(
                {other: each for other, each in self._answers.items() if other != name}, rigid=False
            )
            (gives,) = self._analysis.show([copies.get(self._terms[name]) or Term()])
            if "…" not in gives + text and is_instance(text, gives) and is_instance(gives, text):
                found.add(name)
        return found

    def constraints(self, question: str) -> Constraints:
        if question in self._slips and isinstance(self._analysis, TypeAnalysis):
            variables = variable_texts(self._task)
            _, failing = self._replay({question: self._answers[question]}, rigid=True)
            texts = sorted(failing, key=lambda text: variables[question] not in text)[:1]
            if texts:
                return Constraints(texts, read_by(texts, variables, question))
        return mentioning(self._task, question)

    def symbols(self, question: str) -> Iterable[str]:
        return ["int", "&", "->", "α", "β", "γ", "μ"]
