/** The views that are text: states, two runs' states side by side, constraints, and the analysis's own tables. */
import type { Row, Run, State, Table } from "../protocol";
import { type Child, classes, html, sentence } from "./dom";
import { comparePositions, type Frame, history, identity, momentName, sideOf } from "./frame";
import { agree, isMap, mentions } from "./states";
import { baseline, groupBy, marks, type Moment, type Scene, spans, type View, wording } from "./view";

/** With more variables than this, a state is one cell and not one for each. */
const MOST_COLUMNS = 16;
const MOST_UNBROKEN = 44;

export const hasState = ({ state }: Row) => state !== undefined;
const cell = (content: Child[], className?: string) => html("td", { class: className }, content);

function table(title: string, header: Child[], rows: Element[], className?: string): HTMLTableElement {
  const heads = header.map((text) => html("th", { scope: "col" }, [text]));
  return html("table", { class: className }, [
    ...(title ? [html("caption", {}, [title])] : []),
    ...(header.length > 0 ? [html("thead", {}, [html("tr", {}, heads)])] : []),
    html("tbody", {}, rows),
  ]);
}

function tableRow(row: Row, moment: Moment, cells: Element[], className?: string): Element {
  const code = cell([`${"  ".repeat(row.depth)}${row.text}`], "code");
  code.title = row.text;
  const names = row.kind === "variable" ? [code] : [cell([row.id], "faint"), code];
  return html("tr", { class: classes(marks(row.id, moment), className), "data-id": row.id }, [...names, ...cells]);
}

const heads = ([row]: Row[]) => (row?.kind === "variable" ? ["variable"] : ["", "node"]);

/** The rows of each function. The variables of a solution are one group. */
function groups(rows: Row[], variables: string[]): Row[][] {
  const shown = rows.filter(({ kind, text }) => kind !== "variable" || mentions(text, variables));
  return [...groupBy(shown, (row) => row.function).values()];
}

const stateCell = (row: Row, state: State | undefined, scene: Scene, against: State | undefined) =>
  cell(state === undefined ? [] : spans(wording(row, state, scene, against)), "state");

/** `states` are those that the columns must have room for. */
function functionTable(rows: Row[], scene: Scene, states: State[], byContext: boolean): (moment: Moment) => Element {
  const maps = states.filter(isMap);
  const keys = [...new Set(maps.flatMap(Object.keys))].filter((key) => byContext || mentions(key, scene.variables));
  const hasColumns = keys.length > 0 && keys.length <= MOST_COLUMNS;
  const widths = keys.map((key) => maps.reduce((most, map) => Math.max(most, map[key]?.length ?? 0), 1));

  function cells(row: Row, moment: Moment): Element[] {
    const [state, against] = [moment.frame.states.get(row.id), baseline(row, moment)];
    if (!hasColumns || !isMap(state)) {
      const whole = stateCell(row, state, { ...scene, whole: true }, against);
      whole.colSpan = hasColumns ? keys.length : 1;
      return [whole];
    }
    return keys.map((key, index) => {
      const isChanged = against !== undefined && (!isMap(against) || against[key] !== state[key]);
      const value = html("span", { class: isChanged && "changed" }, [state[key] ?? ""]);
      const element = cell([value], row.focus.includes(key) ? "value focus" : "value");
      element.style.minWidth = `${Math.min(widths[index] ?? 1, 24)}ch`;
      return element;
    });
  }

  return (moment) => {
    const side = sideOf(scene.run, moment.frame);
    const title = rows[0]?.function ? `${rows[0].function}: the state ${side ?? "at"} each node` : "";
    const header = [...heads(rows), ...(hasColumns ? keys : [side ? `state ${side}` : "value"])];
    const body = rows.map((row) => tableRow(row, moment, cells(row, moment)));
    return table(title, header, body, "states");
  };
}

/** The rows that have a state during the solver's steps. */
function steppedRows({ rows, start }: Run): Row[] {
  const stepped = new Set(start.map(([id]) => id));
  return rows.filter(({ id, kind, state }) => stepped.has(id) || (kind !== "variable" && state !== undefined));
}

/** The solver's steps may have other variables than the result, and states by context. */
export const stateTable: View = (scene) => {
  const { rows, byContext } = scene.run;
  const states = history(scene.run);
  function tables(shown: Row[], statesOf: (row: Row) => State[], byContext = false) {
    const parts = groups(shown, scene.variables).map((part) =>
      functionTable(part, scene, part.flatMap(statesOf), byContext),
    );
    return (moment: Moment) =>
      html(
        "div",
        {},
        parts.map((part) => part(moment)),
      );
  }
  const all = ({ id }: Row) => states.get(id) ?? [];
  const result = tables(rows.filter(hasState), byContext ? ({ state }) => [state ?? null] : all);
  const steps = tables(steppedRows(scene.run), (row) => all(row).slice(Number(byContext)), byContext);
  return (moment) => (moment.frame.at === Infinity ? result : steps)(moment);
};

const rowsAt = (run: Run, { at }: Frame) => (at === Infinity ? run.rows.filter(hasState) : steppedRows(run));

/** The rows of both runs. One that only the rival has goes by its `identity`, since its number may be taken. */
function rowsOfBoth(ours: Row[], theirs: Row[]): Row[] {
  const [rows, own] = [[...ours], new Set(ours.map(identity))];
  for (const row of theirs.filter((each) => !own.has(identity(each)))) {
    const { range, kind } = row;
    const isLater = (other: Row) => range && other.range && comparePositions(other.range.start, range.start) > 0;
    const place = kind === "variable" ? -1 : rows.findIndex((other) => other.kind !== "variable" && isLater(other));
    rows.splice(place < 0 ? rows.length : place, 0, { ...row, id: "" });
  }
  return rows;
}

function verdict({ frame, rivalStates }: Moment, differing: number, shared: number, all: number): string {
  if (!rivalStates)
    return `They are not compared: their ${frame.at === Infinity ? "results" : "steps"} have different kinds of state.`;
  const when = frame.at === Infinity ? "They" : `After ${frame.at} ${frame.at === 1 ? "step" : "steps"} they`;
  return `${when} differ in ${differing} of ${shared === all ? `${all} rows` : `the ${shared} rows that both have`}.`;
}

export const comparison =
  (names: [string, string]): View =>
  (scene) =>
  (moment) => {
    const { run, variables } = scene;
    const [rival, { frame }, rivalFrame] = [scene.rival as Run, moment, moment.rivalFrame as Frame];
    const rivalRows = new Map(rowsAt(rival, rivalFrame).map((row) => [identity(row), row]));
    const parts = groups(rowsOfBoth(rowsAt(run, frame), [...rivalRows.values()]), variables);
    const heading = (name: string, of: Run, at: Frame) => {
      const remarks = [sideOf(of, at), frame.at !== Infinity && momentName(of, at)].filter(Boolean);
      return remarks.length > 0 ? `${name} (${remarks.join(", ")})` : name;
    };
    const header = [heading(names[0], rival, rivalFrame), heading(names[1], run, frame)];
    let [differing, shared] = [0, 0];

    function compared(row: Row): Element {
      const rivalRow = rivalRows.get(identity(row));
      const [theirs, ours] = [rivalRow && rivalFrame.states.get(rivalRow.id), frame.states.get(row.id)];
      const isShared = moment.rivalStates !== undefined && theirs !== undefined && ours !== undefined;
      const hasVariables = row.kind !== "variable" && !(run.byContext && frame.at !== Infinity);
      const differs = isShared && !agree(theirs, ours, (key) => !hasVariables || mentions(key, variables));
      shared += Number(isShared);
      differing += Number(differs);
      const cells = [
        stateCell(rivalRow ?? row, theirs, { ...scene, run: rival }, isShared ? ours : undefined),
        stateCell(row, ours, scene, baseline(row, moment)),
      ];
      return tableRow(row, moment, cells, differs ? "differs" : undefined);
    }

    const tables = parts.map((rows) =>
      table(rows[0]?.function ?? "", [...heads(rows), ...header], rows.map(compared), "comparison"),
    );
    const summary = verdict(moment, differing, shared, parts.flat().length);
    return html("div", {}, [html("p", { id: "verdict" }, [summary]), ...tables]);
  };

export const constraints: View = ({ run, rival }) => {
  const shared = rival && new Set(rival.equations.map(({ text }) => text));
  const code = new Map(run.rows.filter(({ kind }) => kind !== "variable").map(({ id, text }) => [id, text]));
  return (moment) => {
    const { step } = moment.frame;
    const rows = run.equations.map(({ text, row, range }, index) => {
      const id = row ?? `equation ${index}`;
      const isCurrent = row === null && range !== null && JSON.stringify(range) === JSON.stringify(step?.range);
      const source = cell([code.get(id) ?? (range ? `line ${range.start.line + 1}` : "")], "code faint");
      const equation = html("span", { class: shared && !shared.has(text) && "changed" }, [text]);
      const attributes = { class: classes(marks(id, moment), isCurrent && "current"), "data-id": id };
      return html("tr", attributes, [source, cell([equation], "equation")]);
    });
    return table("", ["source", "constraint"], rows);
  };
};

export function plainTable({ title, header, rows }: Table): Element {
  const tableRows = rows.map((texts) =>
    html(
      "tr",
      {},
      texts.map((text) => cell(sentence(text), text.length <= MOST_UNBROKEN ? "unbroken" : undefined)),
    ),
  );
  return table(title, header, tableRows, "plain");
}

export const findings: View =
  ({ run }) =>
  (moment) => {
    const rows = run.findings.map(({ message, range }, index) => {
      const cells = [cell([`line ${range.start.line + 1}`], "code faint"), cell(sentence(message), "prose")];
      return html("tr", { class: marks(`finding ${index}`, moment), "data-id": `finding ${index}` }, cells);
    });
    return table("", ["source", "finding"], rows);
  };
