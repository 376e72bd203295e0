/** The control-flow graph: one node a row, in source order, each with its state beside it. */
import type { Edge, Row, Run } from "../protocol";
import { classes, svg } from "./dom";
import { history, sideOf } from "./frame";
import { INDENT, type Place, type Point, route } from "./routes";
import { plain, shortened, show, wrap } from "./states";
import { arrow, baseline, CHARACTER_WIDTH, LINE_HEIGHT, marks, picture, wording } from "./view";
import type { Moment, Scene, View } from "./view";

const BOX_HEIGHT = 22;
const GAP = 14;
const FUNCTION_GAP = 26;
const LABEL_CHARACTERS = 34;
const LEAST_STATE_COLUMNS = { alone: 28, pinned: 20 };
const MOST_LINES = { brief: 2, whole: 12 };

export interface Box extends Place {
  row: Row;
  right: number;
}

const label = (row: Row) => shortened(row.text, LABEL_CHARACTERS);
const rightOf = (row: Row) => row.depth * INDENT + Math.max(56, label(row).length * CHARACTER_WIDTH + 16);

/** The boxes and the arrows between them. */
export class Skeleton {
  readonly boxes: Box[] = [];
  /** Where the numbers of the nodes end, and where whatever stands beside the boxes may start. */
  readonly numbers: number;
  readonly beside: number;
  readonly left: number;
  readonly height: number;
  private readonly routes: Point[][];

  /** `room` is the height from the top of a row's box to the top of the next. */
  constructor(
    private readonly run: Run,
    room: (row: Row) => number,
  ) {
    let top = 0;
    const rows = run.rows.filter(({ kind }) => kind !== "variable");
    for (const row of rows) {
      if (row.kind === "entry") top += FUNCTION_GAP;
      this.boxes.push({ row, left: row.depth * INDENT, right: rightOf(row), top, bottom: top + BOX_HEIGHT });
      top += Math.max(room(row), BOX_HEIGHT + GAP);
    }
    const index = new Map(rows.map(({ id }, place) => [id, place]));
    const ends = run.edges.map(({ source, target }) => [index.get(source), index.get(target)] as [number, number]);
    this.routes = route(this.boxes, ends);
    this.height = top;
    this.numbers = this.routes.flat().reduce((least, [x]) => Math.min(least, x), 0) - 12;
    this.left = this.numbers - (rows.at(-1)?.id.length ?? 0) * CHARACTER_WIDTH - 4;
    this.beside = Math.max(...this.boxes.map(({ right }) => right)) + 12;
  }

  arrows({ frame, selected }: Moment): Element[] {
    const active = frame.step?.row ?? selected;
    return this.run.edges.map((edge, index) => {
      const points = this.routes[index] as Point[];
      const isActive = edge.source === active || edge.target === active;
      return arrow(points, 6, classes(edge.kind, isActive && "active"), edgeLabel(edge, points));
    });
  }

  node({ row, left, right, top }: Box, moment: Moment, edge: number, beside: Element[]): Element {
    const y = top + BOX_HEIGHT / 2 + 4;
    const state = moment.frame.states.get(row.id);
    const rx = ["entry", "exit", "assume"].includes(row.kind) ? BOX_HEIGHT / 2 : 2;
    const band = { x: this.left, y: top - 4, width: edge - this.left, height: BOX_HEIGHT + 8 };
    return svg("g", { class: classes("node", marks(row.id, moment)), "data-id": row.id }, [
      svg("title", {}, [state === undefined ? row.text : `${row.text}\n${show(state)}`]),
      svg("rect", { class: "band", ...band }),
      svg("text", { class: "faint", x: this.numbers, y, "text-anchor": "end" }, [row.id]),
      svg("rect", { class: "box", x: left, y: top, width: right - left, height: BOX_HEIGHT, rx }),
      svg("text", { class: "code", x: left + 8, y }, [label(row)]),
      ...beside,
    ]);
  }
}

/** A label stands at the call's end of its edge, or at the condition's. */
function edgeLabel({ kind, label }: Edge, points: Point[]): Element | undefined {
  if (!label) return undefined;
  const ordered = kind === "return" ? points.toReversed() : points;
  const [[x, y]] = ordered as [Point];
  if (points.length === 2) return svg("text", { x: x + 6, y: y + 10 }, [label]);
  return svg("text", { x: x - 4, y: kind === "return" ? y - 5 : y + 11, "text-anchor": "end" }, [
    label === "false" ? "F" : label,
  ]);
}

function stateColumns({ run, rival, width }: Scene): number {
  const { left, beside } = new Skeleton(run, () => 0);
  return Math.max(
    LEAST_STATE_COLUMNS[rival ? "pinned" : "alone"],
    Math.floor((width - beside + left) / CHARACTER_WIDTH) - 3,
  );
}

/** For each row, the most lines that any of its states takes, and the longest of them all. */
function measure(scene: Scene, columns: number): { lines: Map<string, number>; longest: number } {
  const [states, lines] = [history(scene.run), new Map<string, number>()];
  let longest = 0;
  for (const row of scene.run.rows) {
    for (const state of states.get(row.id) ?? []) {
      const wrapped = wrap(wording(row, state, scene), columns, MOST_LINES[scene.whole ? "whole" : "brief"]);
      lines.set(row.id, Math.max(lines.get(row.id) ?? 0, wrapped.length));
      longest = Math.max(longest, columns + 3, ...wrapped.map((line) => plain(line).length));
    }
  }
  return { lines, longest };
}

export function wholeStatesFit(scene: Scene): boolean {
  const { lines } = measure({ ...scene, whole: true }, stateColumns(scene));
  return [...lines.values()].every((count) => count <= MOST_LINES.brief);
}

export const flowGraph: View = (scene) => {
  const columns = stateColumns(scene);
  const { lines, longest } = measure(scene, columns);
  const linesOf = (row: Row) => Math.max(lines.get(row.id) ?? 0, MOST_LINES.brief);
  const skeleton = new Skeleton(scene.run, (row) => linesOf(row) * LINE_HEIGHT + 6);
  const { boxes, beside: x, left, height } = skeleton;
  const right = x + longest * CHARACTER_WIDTH;

  function stateBeside({ row, top }: Box, moment: Moment): Element[] {
    const state = moment.frame.states.get(row.id);
    if (state === undefined) return [];
    const wrapped = wrap(wording(row, state, scene, baseline(row, moment)), columns, linesOf(row));
    const y = top + (wrapped.length === 1 ? 15 : 8);
    return wrapped.map((line, index) => {
      const parts = line.map(({ text, mark }) => (mark ? svg("tspan", { class: mark }, [text]) : text));
      return svg("text", { class: "state", x, y: y + index * LINE_HEIGHT }, parts);
    });
  }

  return (moment) => {
    const side = sideOf(scene.run, moment.frame);
    const heading = svg("text", { class: "faint", x, y: 14 }, [side ? `state ${side}` : ""]);
    const nodes = boxes.map((box) => skeleton.node(box, moment, right, stateBeside(box, moment)));
    return picture(left, right, height, [heading, ...nodes, ...skeleton.arrows(moment)]);
  };
};
