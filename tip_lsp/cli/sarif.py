"""Reports as SARIF 2.1.0, which code-scanning services read."""

import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from analyses.checks.rules import RULES, Rule
from analyses.findings import Severity
from tip_lsp import __version__
from tip_lsp.cli.reports import Report, ReportEntry, TextRange
from tip_lsp.sources import SourceError, display_name

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_LEVELS = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.INFO: "note", Severity.HINT: "note"}
_RULE_INDEXES = {code: index for index, code in enumerate(RULES)}

_Object = dict[str, object]


def sarif_document(reports: Sequence[Report], failures: Sequence[SourceError]) -> _Object:
    notifications = [
        {"level": "error", "message": _message(str(failure)), "locations": [{"physicalLocation": _file(failure.path)}]}
        for failure in failures
    ]
    run = {
        "tool": {"driver": {"name": "tip-lsp", "version": __version__, "rules": [*map(_rule, RULES.values())]}},
        "invocations": [{"executionSuccessful": not failures, "toolExecutionNotifications": notifications}],
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "results": [_result(report.path, entry) for report in reports for entry in report.entries],
    }
    return {"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}


def _rule(rule: Rule) -> _Object:
    return {
        "id": rule.code,
        "shortDescription": _message(rule.what),
        "fullDescription": _message(f"{rule.what} {rule.why}"),
        "help": _message(rule.why),
        "defaultConfiguration": {"level": _LEVELS[rule.severity]},
    }


def _result(path: str, entry: ReportEntry) -> _Object:
    result: _Object = {
        "ruleId": entry.code,
        "ruleIndex": _RULE_INDEXES[entry.code],
        "level": _LEVELS[entry.severity],
        "message": _message(f"{entry.message} {entry.witness.summary}." if entry.witness else entry.message),
        "locations": [_location(path, entry.region)],
        "relatedLocations": [
            {"id": number, **_location(path, region), "message": _message(message)}
            for number, (region, message) in enumerate(entry.related, 1)
        ],
    }
    if entry.witness and entry.witness.inputs is not None:
        result["properties"] = {"witness": entry.witness.inputs}
    return result


def _message(text: str) -> _Object:
    """In SARIF, `[text](1)` is a link and `{0}` a placeholder."""
    return {"text": text.replace("](", "\\](").replace("{", "{{").replace("}", "}}")}


def _location(path: str, region: TextRange) -> _Object:
    corners = dict(zip(("startLine", "startColumn", "endLine", "endColumn"), region, strict=True))
    return {"physicalLocation": {**_file(path), "region": corners}}


def _file(path: str) -> _Object:
    file = Path(display_name(path))
    return {"artifactLocation": {"uri": file.as_uri() if file.is_absolute() else quote(os.fsencode(file.as_posix()))}}
