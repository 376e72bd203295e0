"""What users can set, and how it is read from the JSON object under `tip`."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from analyses.checks.diagnostics import Selection
from analyses.checks.rules import RULES
from analyses.findings import Diagnostic, Severity
from analyses.syntax.parsed import Dialect
from analyses.text import clipped

OFF = "off"
_GROUP = "inlayHints"
_SEVERITY_ALIASES = {"information": Severity.INFO.value}


@dataclass(frozen=True, slots=True)
class Settings:
    dialect: Dialect = Dialect.AUTO
    type_hints: bool = True
    value_hints: bool = True
    call_target_hints: bool = True
    severities: Mapping[str, Severity | None] = field(default_factory=dict)
    """By code; None turns the code off."""
    lens: str | None = None
    """The textbook analysis that is shown inline."""
    witnesses: bool = True
    graph_lens: bool = True
    lens_options: Mapping[str, object] = field(default_factory=dict)
    """Flags of `tip-lsp analyze`, by name."""
    lens_variables: tuple[str, ...] = ()
    whole_states: bool = False
    round_hints: bool = False
    proof_lens: bool = True

    @property
    def selection(self) -> Selection:
        """To give a rule a severity is to enable it."""
        return Selection(frozenset(code for code, severity in self.severities.items() if severity))

    def without_spoilers(self) -> "Settings":
        """For a worksheet. What is faded out would give away live variables and unreachable nodes."""
        faded = dict.fromkeys(code for code, rule in RULES.items() if rule.unnecessary)
        hints = dict.fromkeys(
            ("type_hints", "value_hints", "call_target_hints", "round_hints", "witnesses", "proof_lens"), False
        )
        return replace(self, lens=None, severities={**self.severities, **faded}, **hints)  # type: ignore[arg-type]

    def shown(self, diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
        """The diagnostics that are not turned off, each with the severity that the user chose."""
        return [
            diagnostic if severity is diagnostic.severity else replace(diagnostic, severity=severity)
            for diagnostic in diagnostics
            if (severity := self.severities.get(diagnostic.code, diagnostic.severity))
        ]


def read_settings(*layers: object) -> tuple[Settings, list[str]]:
    """The settings, and a sentence for each bad value. A later layer overrides an earlier one; null sets nothing."""
    reader = _Reader(layers)
    settings = Settings(
        dialect=Dialect(reader.choice("dialect", list(Dialect), Dialect.AUTO)),
        type_hints=reader.switch("inlayHints.types"),
        value_hints=reader.switch("inlayHints.values"),
        call_target_hints=reader.switch("inlayHints.callTargets"),
        severities=reader.severities(),
        lens=reader.lens(),
        lens_options=reader.lens_options(),
        lens_variables=reader.names("lensVariables"),
        whole_states=reader.choice("lensStates", ["changes", "whole"], "changes") == "whole",
        witnesses=reader.switch("witnesses"),
        graph_lens=reader.switch("graphLens"),
        round_hints=reader.switch("inlayHints.rounds", default=False),
        proof_lens=reader.switch("proofLens"),
    )
    return settings, reader.problems


class _Reader:
    def __init__(self, layers: Iterable[object]) -> None:
        self.problems: list[str] = []
        self._values: dict[str, object] = {}
        for layer in layers:
            given = self._entries("tip", layer)
            group = self._entries(f"tip.{_GROUP}", given.pop(_GROUP, None))
            self._values |= given | {f"{_GROUP}.{key}": value for key, value in group.items()}

    def switch(self, key: str, default: bool = True) -> bool:
        value = self._values.get(key, default)
        if isinstance(value, bool):
            return value
        self._reject(f"tip.{key}", value, "true or false", json.dumps(default))
        return default

    def choice(self, key: str, choices: list[str], default: str) -> str:
        value = self._values.get(key, default)
        if isinstance(value, str) and value in choices:
            return value
        self._reject(f"tip.{key}", value, f"one of {', '.join(choices)}", default)
        return default

    def lens(self) -> str | None:
        if self._values.get("lens", OFF) in (OFF, ""):
            return None
        from analyses.textbook.registry import ANALYSES

        if isinstance(given := self._values["lens"], str) and given in ANALYSES:
            self._values["lens"] = ANALYSES[given].name  # It may be another name of the analysis.
        name = self.choice("lens", [OFF, *(name for name, analysis in ANALYSES.items() if analysis.inline)], OFF)
        return None if name == OFF else name

    def lens_options(self) -> dict[str, object]:
        given = self._entries("tip.lensOptions", self._values.get("lensOptions"))
        if not given:
            return {}
        from analyses.framework.options import OPTIONS, Refusal

        options = {}
        for name, value in given.items():
            if name not in OPTIONS or OPTIONS[name].shows:
                self.problems.append(f"tip.lensOptions names {_quote(name)}, which is no option of the lens.")
                continue
            try:
                options[name] = OPTIONS[name].read(value)
            except Refusal as refusal:
                self.problems.append(f"In tip.lensOptions, {refusal}. Using the default.")
        return options

    def names(self, key: str) -> tuple[str, ...]:
        value = self._values.get(key) or []
        if isinstance(value, list) and all(isinstance(name, str) for name in value):
            return tuple(value)
        self._reject(f"tip.{key}", value, "a list of names", "none")
        return ()

    def severities(self) -> dict[str, Severity | None]:
        severities: dict[str, Severity | None] = {}
        for code, given in self._entries("tip.diagnostics", self._values.get("diagnostics")).items():
            value = _SEVERITY_ALIASES.get(given, given) if isinstance(given, str) else None
            if code not in RULES:
                self.problems.append(f"tip.diagnostics names {_quote(code)}, which is no diagnostic code.")
            elif value == OFF:
                severities[code] = None
            elif value is not None and value in list(Severity):
                severities[code] = Severity(value)
            else:
                self._reject(f"tip.diagnostics.{code}", given, f"one of {', '.join([*Severity, OFF])}", "the default")
        return severities

    def _entries(self, name: str, value: object) -> dict[str, object]:
        if isinstance(value, dict):
            return {key: entry for key, entry in value.items() if entry is not None}
        # Lua has one empty table for both lists and objects, and may send either.
        if value not in (None, []):
            self._reject(name, value, "an object", "the defaults")
        return {}

    def _reject(self, name: str, value: object, expected: str, default: str) -> None:
        self.problems.append(f"{name} must be {expected}, but is {_quote(value)}. Using {default}.")


def _quote(value: object) -> str:
    return clipped(json.dumps(value, ensure_ascii=False), 60)
