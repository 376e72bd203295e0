"""The requests for those who write an analysis: `tip/template` and `tip/verify`."""

import re
from functools import partial
from pathlib import Path
from urllib.parse import unquote

from attrs import define

from tip_lsp.features.failure import RequestFailed
from tip_lsp.server.client import Client
from tip_lsp.server.feature import Workspace, feature
from tip_lsp.server.plugins import line_range, plugin_path


@define(frozen=True)
class TemplateParams:
    name: str


@define(frozen=True)
class VerifyParams:
    path: str
    against: str | None = None


@feature("tip/template")
def on_template(client: Client, params: TemplateParams) -> str:
    from analyses.textbook.plugins import TEMPLATE

    if not re.fullmatch(r"[a-z][a-z0-9-]*", params.name):
        raise RequestFailed("The name of an analysis has small letters, digits and hyphens, and starts with a letter.")
    return re.sub(r'(?m)^    name = ".*?"', f'    name = "{params.name}"', TEMPLATE)


@feature("tip/verify")
def on_verify(workspace: Workspace, params: VerifyParams) -> list[dict[str, object]]:
    """Verifying a file runs it, so it must be one that the command line named. The open programs are tried too."""
    from analyses.framework import options
    from analyses.textbook.neighbours import content
    from analyses.textbook.registry import ANALYSES
    from analyses.textbook.verify import reference, verify
    from tip_lsp.isolation import HAS_PROCESSES, verify_apart

    path = plugin_path(params.path)
    if not any(entry.path and Path(entry.path) == path for entry in ANALYSES.values()):
        raise RequestFailed(f"No analysis is loaded from {path.name}. If the file has an error, mend that first.")
    try:
        model = None if params.against is None else reference(params.against).path
    except options.Refusal:
        raise RequestFailed(f"There is no analysis `{params.against}` to compare with.") from None
    if (source := content(path)) is None:
        raise RequestFailed(f"{path.name} cannot be read.")
    programs = {
        unquote(file.uri.rpartition("/")[2]): file.snapshot.text
        for file in workspace.files
        if "main" in file.snapshot.program.functions
    }
    run = partial(verify_apart, plugins={model: content(model) or b""} if model else {}) if HAS_PROCESSES else verify
    report = run(str(path), source, programs=programs, against=params.against, watch=workspace.watch)
    return [
        {key: getattr(check, key) for key in ("analysis", "name", "status", "message", "program")}
        | {"uri": Path(check.path).as_uri(), "range": line_range(check.path, check.line)}
        for check in report.checks
    ]
