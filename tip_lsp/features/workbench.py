"""All that the workbench shows of a run, as JSON. It has every step, so stepping needs no further request."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import replace

from analyses.framework.diagram import Arrow, Diagram
from analyses.framework.options import OPTIONS, TABULATION
from analyses.framework.results import NodeInfo, Result, State, Step
from analyses.framework.solving.drawing import solved_diagram
from analyses.framework.subject import Subject, completed_offset, written_span
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.text import Span
from analyses.textbook.registry import ANALYSES, Entry
from analyses.watch import Watch
from tip_lsp.features.runs import Attempt, Choice, attempt, changed_keys, read_keys, stepped_side

Json = dict[str, object]

MAX_NODES = 1_500
MAX_STEPPED_STATEMENTS = 600
MAX_STEPS = 10_000
_MAX_QUEUED = 60
_MAX_DEPTH = 8
_NO_FUNCTION = "This file has no function yet."
_BROKEN = "The program has an error, so this result takes some of its code to be unknown."
_CONTROL_FLOW = ("cfg", "icfg")


def catalog() -> list[Json]:
    return [
        {
            "name": entry.name,
            "title": entry.title,
            "summary": entry.summary,
            "citation": entry.citation,
            "inline": entry.inline,
            "byFunction": "function" in entry.options,
            "intraprocedural": _is_intraprocedural(Choice(entry.name)),
            "transforms": "transform" in entry.options,
            "options": [_option(entry, name) for name in entry.options if not OPTIONS[name].shows],
        }
        for entry in ANALYSES.values()
        if entry.language == "tip"
    ]


def _option(entry: Entry, name: str) -> Json:
    option = OPTIONS[name]
    choices = [f"{choice.partition(':')[0]}:K" if ":" in choice else choice for choice in entry.choices(name)]
    described = {"name": name, "kind": option.kind, "help": option.help, "default": getattr(entry.defaults, name)}
    return described | {"choices": list(dict.fromkeys(choices))}


def graphs_of(choice: Choice) -> list[str]:
    """The graphs that an analysis has. There is one of control flow, and the options say whether it is the ICFG."""
    entry = ANALYSES.get(choice.analysis)
    if entry is None:
        return []
    given = entry.applicable(choice.options)
    tabulates = (given.get("solver", TABULATION), given.get("context", "functional")) == (TABULATION, "functional")
    views = [view for view in entry.views if view != "exploded" or tabulates]
    return list(dict.fromkeys("cfg" if view in _CONTROL_FLOW else view for view in views))


def function_at(subject: Subject, offset: int) -> str | None:
    """Between functions, it is `main` or else the first."""
    offset = completed_offset(subject, offset)
    functions, unit = subject.program.functions, subject.program.unit_at(offset)
    if unit and unit.name in functions and unit.span(unit.tree).touches(offset):
        return unit.name
    return "main" if "main" in functions else next(iter(functions), None)


def focused(subject: Subject, choice: Choice, focus: str | None) -> Choice:
    """With the one function to show: the one that it names, or else `focus` unless it follows calls."""
    named = choice.options.get("function")
    if isinstance(named, str) and named in subject.program.functions:
        return choice
    return choice.having(function=focus if _is_intraprocedural(choice) or _is_large(subject) else None)


def trace(subject: Subject, choice: Choice, graph: str | None, watch: Watch) -> Attempt:
    """Runs a `focused` choice with its steps and constraints.

    The steps of a large program are too many to use. It is shown without them, one function at a time.
    """
    everything = choice.having(
        trace=not _is_large(subject) or (_is_intraprocedural(choice) and choice.options["function"] is not None),
        equations=True,
        lattice=graph == "lattice",
        view=None if graph == "cfg" else graph,
    )
    outcome = attempt(subject, everything, watch)
    if outcome.problems or not everything.options["trace"] or not (outcome.result is None or outcome.result.stopped):
        return outcome
    # The steps may be what cost too much.
    plain = attempt(subject, everything.having(trace=False), watch)
    return plain if plain.result and not plain.result.stopped else outcome


def _is_large(subject: Subject) -> bool:
    return subject.text.count(";") > MAX_STEPPED_STATEMENTS


def _is_intraprocedural(choice: Choice) -> bool:
    entry = ANALYSES.get(choice.analysis)
    if entry is None or "cfg" not in entry.views or "function" not in entry.options:
        return False
    return "context" not in entry.options or choice.options.get("context", "intra") == "intra"


class Page:
    """Writes the answer to `tip/run`."""

    def __init__(self, subject: Subject, to_range: Callable[[Span], object]) -> None:
        self._subject, self._to_range = subject, to_range

    def write(self, choice: Choice, outcome: Attempt, graph: str | None) -> Json:
        functions, analysis = self._subject.program.functions, choice.analysis
        result, graphs = outcome.result or Result(analysis), graphs_of(choice)
        problem = outcome.failure or result.stopped or (None if functions else _NO_FUNCTION)
        if len(result.nodes) > MAX_NODES and result.solution is not None and not result.points:
            graphs = [each for each in graphs if each != "cfg"]
        elif len(result.nodes) > MAX_NODES:
            problem = f"This graph has {len(result.nodes):,} nodes; the limit is {MAX_NODES:,}."
            can_narrow = "function" in ANALYSES[analysis].options and len({node.function for node in result.nodes}) > 1
            problem += " Choose one function." * can_narrow
            result = Result(analysis)
        if result.failed:
            problem = " ".join(["The constraints have no solution.", *(each.message for each in result.remarks[:1])])
        if outcome.mistake:
            problem = "\n".join(filter(None, [f"{_BROKEN} {outcome.mistake}", problem]))
        steps, notes = result.steps[:MAX_STEPS], list(result.notes)
        if len(steps) < result.step_count:
            notes.append(f"Only {len(steps):,} of the solver's {result.step_count:,} steps can be stepped through.")
        has_flow = "cfg" in graphs or bool(result.points)
        shown = {node.function for node in result.nodes}
        return {
            "problem": problem,
            "functions": [{"name": name, "range": self._range(u.span(u.tree))} for name, u in functions.items()],
            "function": shown.pop() if len(shown) == 1 and has_flow else None,
            "graphs": graphs if result.nodes else [],
            "graph": graph,
            "solver": TABULATION if result.solver == "IDE" else result.solver,
            "sides": [result.own_side, stepped_side(result)] if result.points else None,
            "byContext": any(point.contexts for point in result.points.values()),
            "rows": [*(self._nodes(result) if has_flow else ()), *self._variables(result)],
            "edges": [_flow_edge(*edge) for edge in result.edges if has_flow],
            "dot": solved_diagram(result).dot() if has_flow else "",
            "exploded": _exploded(result.diagram) if result.diagram and graph == "exploded" else None,
            "diagram": self._diagram(result.diagram) if result.diagram and graph != "exploded" else None,
            "equations": [
                {"text": text, "row": _id(node), "range": self._range(span)} for text, span, node in result.equations
            ],
            "about": result.about,
            "tables": [
                {"key": table.key, "title": table.title, "header": table.header, "rows": table.rows}
                for table in result.tables
                if table.rows and not (table.key == "constraints" and result.equations)
            ],
            "notes": notes,
            "findings": [{"message": each.message, "range": self._range(each.span)} for each in result.remarks],
            "program": result.program,
            "start": [*((_id(node), state) for node, state in result.start.items()), *result.start_values.items()],
            "steps": [self._step(step) for step in steps],
        }

    def _range(self, span: Span | None) -> object:
        return span and self._to_range(written_span(self._subject, span))

    def _nodes(self, result: Result) -> Iterator[Json]:
        functions = self._subject.program.functions
        bodies = [span for name in {node.function for node in result.nodes} for span in _bodies(functions[name])]
        starts, ends = sorted(span.start for span in bodies), sorted(span.end for span in bodies)
        depths = [bisect_right(starts, n.span.start) - bisect_right(ends, n.span.start) for n in result.nodes]
        for index, node in enumerate(result.nodes):
            # An assertion has the place of its condition, and stands at the start of its branch.
            depth = max(depths[index : index + 1 + (node.kind == "assume")])
            row = self._row(f"v{node.id}", node.kind, node.caption, node.span)
            row |= {"function": node.function, "depth": min(depth, _MAX_DEPTH)}
            if node.id in result.points:
                row["state"] = result.own_state(node.id)
                row["focus"] = changed_keys(result, node) or read_keys(result, node)
                row["details"] = list(_details(result, node))
            yield row

    def _variables(self, result: Result) -> Iterator[Json]:
        """Those of the answer, and then the solver's own, which have a value only during its steps."""
        functions = self._subject.program.functions
        for key, values in (result.solution or {}).items():
            function, _, name = key.partition(".")
            unit = functions.get(function)
            declaration = unit and (unit.resolved.variables.get(name) if name else unit.tree.name)
            state = values[0] if result.single_valued else values
            row = self._row(key, "variable", key, unit.span(declaration) if unit and declaration else None)
            yield row | {"state": state, "details": [("everywhere", state)]}
        for name in result.start_values:
            yield self._row(name, "variable", name, None)

    def _row(self, id: str, kind: str, text: str, span: Span | None) -> Json:
        place = {"function": "", "range": self._range(span), "depth": 0}
        return {"id": id, "kind": kind, "text": text, **place, "focus": [], "details": []}

    def _step(self, step: Step) -> Json:
        stage = ["narrowing"] * step.narrowing + ([f"round {step.round}"] if step.round else [])
        return {
            "title": step.text,
            "stage": ", ".join(stage),
            "row": _id(step.node),
            "range": self._range(step.span),
            "reasons": step.reasons,
            "changed": step.changed,
            "changes": [*((_id(node), state) for node, state in step.states.items()), *step.values.items()],
            "worklist": None if step.worklist is None else step.worklist[:_MAX_QUEUED],
            "queued": [_id(node) for node in step.queued[:_MAX_QUEUED]],
        }

    def _diagram(self, diagram: Diagram) -> Json:
        sent = ("id", "lines", "rounded", "since", "variable", "history")
        boxes = [{key: getattr(box, key) for key in sent} | {"range": self._range(box.span)} for box in diagram.boxes]
        edges = [_arrow(arrow) for arrow in diagram.arrows]
        layout = {"sideways": diagram.sideways, "stepped": diagram.stepped}
        return {"boxes": boxes, "edges": edges, **layout, "dot": diagram.dot()}


def _id(node: int | None) -> str | None:
    return None if node is None else f"v{node}"


def _bodies(unit: Unit) -> Iterator[Span]:
    for node in tree.walk(unit.tree):
        if isinstance(node, tree.While | tree.ForLoop):
            yield unit.span(node.body)
        elif isinstance(node, tree.If):
            yield from (unit.span(branch) for branch in (node.then, node.otherwise) if branch)


def _details(result: Result, node: NodeInfo) -> Iterator[tuple[str, State]]:
    before, after, contexts = result.points[node.id]
    yield from (("before", before), ("after", after))
    for context, *sides in contexts if len(contexts) > 1 else ():
        yield f"in {context}", sides[not result.backward]
    if node.id in result.over_paths:
        yield "over paths", result.over_paths[node.id].before if result.backward else result.over_paths[node.id].after
    if node.id in result.observed:
        yield "real runs", result.observed[node.id].after


def _flow_edge(source: int, target: int, label: str, parenthesis: str) -> Json:
    kind = label if label in ("call", "return", "after-call") else "flow"
    return _arrow(Arrow(f"v{source}", f"v{target}", label if kind == "flow" else parenthesis, kind))


def _arrow(arrow: Arrow) -> Json:
    kind = " ".join([arrow.style, *arrow.marks])
    return {"source": arrow.source, "target": arrow.target, "kind": kind, "label": arrow.label, "since": arrow.since}


def _exploded(diagram: Diagram) -> Json:
    """The page has rows of its own, so a dot needs only its node and its column."""
    dots = [
        {
            "id": box.id,
            "row": box.id.partition("_")[0],
            "fact": box.lines[0],
            "since": box.since if "reached" in box.marks else None,
        }
        for box in diagram.boxes
        if "fact" in box.marks
    ]
    without_paths = replace(diagram, arrows=[arrow for arrow in diagram.arrows if "path" not in arrow.marks])
    return {"dots": dots, "edges": [_arrow(arrow) for arrow in diagram.arrows], "dot": without_paths.dot()}
