"""The result of a textbook analysis for a handout, in Markdown or LaTeX."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from analyses.framework.results import Result, Table
from analyses.text import LineIndex
from tip_lsp.cli.analysis_tables import UNLIMITED
from tip_lsp.cli.analysis_text import Parts
from tip_lsp.cli.terminal import printable

Rows = Sequence[Sequence[str]]

_MATH = r"""↦ \mapsto ⊤ \top ⊥ \bot ∞ \infty ∅ \emptyset ∈ \in ∉ \notin ⊆ \subseteq ⊇ \supseteq ⊑ \sqsubseteq ⊏ \subset
    ⊒ \sqsupseteq ⊔ \sqcup ⊓ \sqcap ∪ \cup ∩ \cap ∧ \wedge ∨ \vee ¬ \neg ⇒ \Rightarrow → \rightarrow ↓ \downarrow
    ⟦ [\![ ⟧ ]\!] ⟨ \langle ⟩ \rangle ≤ \leq ≥ \geq ≠ \neq × \times · \cdot − - … \ldots ∇ \nabla Δ \Delta Λ \Lambda
    ◇ \diamondsuit ⬚ \diamond ′ ' ℤ \mathbf{Z} < < > > | | \ \backslash ~ \sim"""
_TEXT = r"""& \& % \% $ \$ # \# _ \_ { \{ } \} [ {[} * {*} ^ \^{} " \texttt{"} “ `` ” '' – - ` \`{}"""
_COMMANDS = {sign: f"${command}$" for sign, command in re.findall(r"(\S+) (\S+)", _MATH)}
_COMMANDS |= dict(re.findall(r"(\S+) (\S+)", _TEXT))
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_PAGE, _NARROW = 80, 24
"""About as many characters as fit across a page, and the width of a cell that is never broken."""


def _latex_character(character: str) -> str:
    """One that LaTeX has no command for is given by its code point."""
    if character in _COMMANDS or character.isascii():
        return _COMMANDS.get(character, character)
    if greek := re.fullmatch(r"GREEK SMALL LETTER (?!OMICRON)(\w+)", unicodedata.name(character, "")):
        return f"$\\{greek[1].lower().replace('lamda', 'lambda')}$"
    if unicodedata.decomposition(character).startswith("<sub>"):
        return f"$_{unicodedata.normalize('NFKC', character)}$"
    letter, accent = (decomposed := unicodedata.normalize("NFD", character))[0], decomposed[1:]
    if letter.isascii() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{letter}}}"
    return "" if character == "\u0302" else f"U+{ord(character):04X}"  # The hat of an abstract operator is left off.


def latex(text: str) -> str:
    return "".join(map(_latex_character, printable(text))).replace("--", "-{}-")


def markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$#]|^[-+]|(?<=[0-9])\.(?= )", r"\\\g<0>", printable(text.strip()))


def _tabular(rows: Rows) -> list[str]:
    """In a table that is too wide for a page, the wide columns share what the narrow ones leave."""
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    wide = sum(width for width in widths if width > _NARROW)
    share = 0.9 * max(_NARROW, _PAGE - sum(widths) + wide) / _PAGE / max(wide, 1)
    types = [f"p{{{w * share:.2f}\\linewidth}}" if w > _NARROW and sum(widths) > _PAGE else "l" for w in widths]
    header, *body = (" & ".join(map(latex, row)) + r" \\" for row in rows)
    return [f"\\begin{{tabular}}{{{''.join(types)}}}", header, r"\hline", *body, r"\end{tabular}"]


class _Handout(Parts):
    """The same parts as in the terminal, with tables and paragraphs in another language."""

    def __init__(self, result: Result, lines: LineIndex, is_latex: bool) -> None:
        super().__init__(result, lines, UNLIMITED)
        self.is_latex = is_latex

    def columns(self, rows: Rows) -> list[str]:
        if self.is_latex:
            return [r"\noindent", *_tabular(rows)]
        header, *body = (f"| {' | '.join(map(markdown, row))} |" for row in rows)
        return [header, "|" + "---|" * len(rows[0]), *body]

    def paragraphs(self, texts: Sequence[str]) -> list[str]:
        return [rf"\noindent {latex(text)}\par" if self.is_latex else f"- {markdown(text)}" for text in texts]

    def tables(self, tables: Sequence[Table]) -> list[str]:
        return [line for table in tables for line in (*self.table(table), "")]

    def table(self, table: Table) -> list[str]:
        return self.columns([table.header, *table.rows]) if table.header else super().table(table)

    def trace(self) -> list[str]:
        return self.columns(self.trace_rows())


def as_handout(result: Result, lines: LineIndex, is_latex: bool) -> Iterator[str]:
    """LaTeX that needs no package, to `\\input`; or Markdown."""
    yield rf"\subsection*{{{latex(result.heading)}}}" if is_latex else f"## {markdown(result.heading)}"
    for heading, body in _Handout(result, lines, is_latex):
        yield from ("", rf"\subsubsection*{{{latex(heading)}}}" if is_latex else f"### {markdown(heading)}", "")
        yield from body or ["none"]
