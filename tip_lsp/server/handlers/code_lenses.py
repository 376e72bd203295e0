"""Code lenses, and the commands that a click on one runs."""

import asyncio
import re
from collections import Counter
from contextlib import suppress

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcInvalidParams

from analyses.limits import MAX_LITERAL_DIGITS
from tip_lsp.features.failure import RequestFailed
from tip_lsp.features.phrases import one_line
from tip_lsp.server.client import Client
from tip_lsp.server.feature import File, command, feature
from tip_lsp.server.revision import Revision

SHOW_GRAPH = "tip.showGraph"
SHOW_PROOF = "tip.showProof"
RUN_WITH_INPUT = "tip.runWithInput"

_LARGEST_EXACT_NUMBER = 2**53
_INTEGER = re.compile(rf"-?[0-9]{{1,{MAX_LITERAL_DIGITS}}}")
_LONGEST_QUOTE = 24
_WAIT_SECONDS = 1.0
_WAIT_WITHOUT_REFRESH_SECONDS = 10.0


async def _witnesses_found(revision: Revision, client: Client) -> None:
    """An editor keeps its old lenses until we answer, so a short wait keeps the text from jumping at each edit.

    One that cannot be told to ask again has only this answer, so it is worth a long wait.
    """
    can_refresh = client.supports("workspace.codeLens.refreshSupport")
    with suppress(TimeoutError):
        async with asyncio.timeout(_WAIT_SECONDS if can_refresh else _WAIT_WITHOUT_REFRESH_SECONDS):
            await revision.searched.wait()


@feature(lsp.TEXT_DOCUMENT_CODE_LENS, prepare=_witnesses_found)
def on_code_lens(file: File, _: lsp.CodeLensParams) -> list[lsp.CodeLens]:
    lenses = []
    if file.settings.graph_lens:
        for name, unit in file.snapshot.program.functions.items():
            show = lsp.Command("Show graph", SHOW_GRAPH, arguments=[file.uri, name])
            lenses.append(lsp.CodeLens(file.range(unit.span(unit.tree.name)), show))
    for name, tally in file.revision.tallies.items():
        unit = file.snapshot.program.functions[name]
        explain = lsp.Command(tally.title, SHOW_PROOF, arguments=[file.uri, tally.details])
        lenses.append(lsp.CodeLens(file.range(unit.span(unit.tree.name)), explain))
    line_of = file.snapshot.lines.line_of
    witnessed = {fault: verdict for fault, verdict in file.revision.verdicts.items() if verdict.inputs is not None}
    on_line = Counter(line_of(fault.span.start) for fault in witnessed)
    for fault, verdict in witnessed.items():
        inputs = [number if abs(number) < _LARGEST_EXACT_NUMBER else str(number) for number in verdict.inputs or ()]
        source = one_line(file.snapshot.text[slice(*fault.span)], _LONGEST_QUOTE)
        which = f" ({fault.code} at {source})" if on_line[line_of(fault.span.start)] > 1 else ""
        run = lsp.Command(verdict.summary + which, RUN_WITH_INPUT, arguments=[file.uri, inputs])
        start = file.position(fault.span.start)
        lenses.append(lsp.CodeLens(lsp.Range(start, start), run))
    return sorted(lenses, key=lambda lens: lens.range.start)


@command(SHOW_GRAPH)
def show_graph(file: File, arguments: list[object]) -> str:
    from tip_lsp.features.graphs import draw

    name = arguments[0] if arguments else None
    if not isinstance(name, str | None):
        raise JsonRpcInvalidParams(f"{SHOW_GRAPH} takes a URI and the name of a function.")
    if name is not None and name not in file.snapshot.program.functions:
        raise RequestFailed(f"There is no function `{name}`.")
    drawing = draw(file.snapshot, "cfg", name, file.settings.lens, None, file.watch)
    if drawing.error:
        raise RequestFailed(drawing.error)
    # Most editors drop a command's result, and the click must not seem to do nothing.
    advice = f"`tip-lsp analyze {file.settings.lens or 'cfg'} FILE --format dot | dot -Tsvg` draws this graph."
    file.announce(advice)
    return drawing.dot


@command(SHOW_PROOF)
def show_proof(file: File, arguments: list[object]) -> str:
    details = arguments[0] if arguments else None
    if not isinstance(details, str):
        raise JsonRpcInvalidParams(f"{SHOW_PROOF} takes a URI and the text to show.")
    file.announce(details)
    return details


@command(RUN_WITH_INPUT)
def run_with_input(file: File, arguments: list[object]) -> str:
    from tip_lsp.features.witnesses import replay

    inputs = arguments[0] if arguments else []
    if not isinstance(inputs, list) or not all(_INTEGER.fullmatch(str(number)) for number in inputs):
        raise JsonRpcInvalidParams(f"{RUN_WITH_INPUT} takes a URI and a list of integers.")
    outcome = replay(file.snapshot, [int(number) for number in inputs], file.watch)
    file.announce(outcome)
    return outcome
