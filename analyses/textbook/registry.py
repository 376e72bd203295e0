"""The table of analyses. The command line, the editor and the docs all read it."""

from typing import NamedTuple

_TRACED = ("trace", "function")
_SOLVED = ("solver", *_TRACED)
_VALUES = (*_SOLVED, "context", "assertions")


class Analysis(NamedTuple):
    name: str
    title: str
    section: str
    """Of the book; or the authors, for an analysis that the book does not have."""
    options: tuple[str, ...] = ()
    """The fields of `Options` that apply."""
    inline: bool = True
    """Whether it has states that an editor can show beside the code."""

    @property
    def module(self) -> str:
        """Has `run(task) -> Result`. It is imported on demand, so that reading this table costs nothing."""
        return f"analyses.textbook.{self.name.replace('-', '_')}"


ANALYSES = {
    analysis.name: analysis
    for analysis in (
        Analysis("types", "Type constraints", "3.2", ("trace",)),
        Analysis("sign", "Sign analysis", "5.1", _VALUES),
        Analysis("constant", "Constant propagation", "5.2", _VALUES),
        Analysis("interval", "Interval analysis", "5.11", (*_VALUES, "widening", "narrowing")),
        Analysis("live", "Live variables", "5.4", _SOLVED),
        Analysis("available", "Available expressions", "5.5", _SOLVED),
        Analysis("very-busy", "Very busy expressions", "5.6", _SOLVED),
        Analysis("reaching", "Reaching definitions", "5.7", _SOLVED),
        Analysis("initialized", "Initialized variables", "5.9", _SOLVED),
        Analysis("paths", "Branch correlations", "6.2", (*_SOLVED, "flag", "open", "close")),
        Analysis("gen-kill", "Gen/kill summaries for reaching definitions", "Sharir–Pnueli", _SOLVED),
        Analysis("uninitialized", "Possibly uninitialized variables", "IFDS", _TRACED),
        Analysis("taint", "Taint analysis", "IFDS", _TRACED),
        Analysis("copy-constant", "Copy constant propagation", "IDE", _TRACED),
        Analysis("linear-constant", "Linear constant propagation", "IDE", _TRACED),
        Analysis("cfa", "Control-flow analysis", "8.3", ("trace", "k")),
        Analysis("andersen", "Andersen's points-to analysis", "9.2", ("trace",)),
        Analysis("steensgaard", "Steensgaard's points-to analysis", "9.3", ("trace",)),
        Analysis("points-to", "Flow-sensitive points-to analysis", "9.6", _SOLVED),
        Analysis("null", "Null pointer analysis", "9.5", _SOLVED),
        Analysis("escape", "Escape analysis", "9.7"),
        Analysis("cfg", "Control-flow graphs", "2.5", ("function", "assertions"), inline=False),
        Analysis("icfg", "Interprocedural control-flow graph", "7.1", ("assertions",), inline=False),
        Analysis("normalize", "The normalized program", "2.3", inline=False),
    )
}
