"""Reports for scripts: our own JSON, and the annotations of GitHub Actions."""

from collections.abc import Iterable
from pathlib import PurePath

from analyses.findings import Severity
from tip_lsp.cli.reports import Report, ReportEntry
from tip_lsp.cli.terminal import printable
from tip_lsp.sources import display_name

_GITHUB_LEVELS = {
    Severity.ERROR: "error",
    Severity.WARNING: "warning",
    Severity.INFO: "notice",
    Severity.HINT: "notice",
}
_GITHUB_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_GITHUB_PROPERTY = _GITHUB_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})


def json_document(reports: Iterable[Report]) -> dict[str, object]:
    return {"diagnostics": [_json_entry(report.path, entry) for report in reports for entry in report.entries]}


def _json_entry(path: str, entry: ReportEntry) -> dict[str, object]:
    name = display_name(path)
    return {
        "path": name,
        **entry.region._asdict(),
        "severity": entry.severity,
        "code": entry.code,
        "message": entry.message,
        "related": [{"path": name, **region._asdict(), "message": message} for region, message in entry.related],
        "witness": entry.witness.inputs if entry.witness else None,
        **({"witness_summary": entry.witness.summary} if entry.witness else {}),
    }


def github_annotation(path: str, entry: ReportEntry) -> str:
    region = entry.region
    properties: dict[str, object] = {
        "file": PurePath(display_name(path)).as_posix(),
        "line": region.line,
        "endLine": region.end_line,
    }
    if region.line == region.end_line:
        # GitHub takes columns only within one line, and its last column is part of the range.
        properties |= {"col": region.column, "endColumn": max(region.column, region.end_column - 1)}
    properties["title"] = entry.code
    lines = [entry.message, *[f"Line {place.line}: {message}" for place, message in entry.related]]
    lines += [entry.witness.summary] if entry.witness else []
    listed = ",".join(f"{key}={printable(str(value).translate(_GITHUB_PROPERTY))}" for key, value in properties.items())
    message = printable("\n".join(lines).translate(_GITHUB_MESSAGE))
    return f"::{_GITHUB_LEVELS[entry.severity]} {listed}::{message}"
