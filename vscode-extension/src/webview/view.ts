/** What every view is given, and the marks and shapes that they share. */
import type { Row, Run, State } from "../protocol";
import { classes, html, svg } from "./dom";
import { type Frame, identity } from "./frame";
import type { Point } from "./routes";
import { agree, isMap, mentions, type Piece, pieces } from "./states";

/** What a view is laid out for. It stays the same from step to step. */
export interface Scene {
  run: Run;
  /** The run that it is compared with. */
  rival: Run | undefined;
  variables: string[];
  whole: boolean;
  /** In pixels. */
  width: number;
}

/** What changes without a new layout. */
export interface Moment {
  frame: Frame;
  /** The rival after as many steps. */
  rivalFrame?: Frame;
  /** Its states, by the `identity` of their rows, if they can be compared with ours. */
  rivalStates?: Map<string, State | undefined> | undefined;
  selected: string | undefined;
}

/** Lays a scene out once, and then draws any moment of it. An element with `data-id` can be clicked. */
export type View = (scene: Scene) => (moment: Moment) => Element;

/** Of the monospaced font in pictures. */
export const CHARACTER_WIDTH = 7.3;
export const LINE_HEIGHT = 15;

export const marks = (id: string, { frame, selected }: Moment) =>
  classes(
    frame.step?.row === id && "current",
    frame.replaced.has(id) && "updated",
    frame.queued.has(id) && "queued",
    selected === id && "selected",
  );

/** The state that a row's own is marked against: the rival's, or the one that this step replaced. */
export const baseline = (row: Row, { frame, rivalStates }: Moment) =>
  rivalStates ? rivalStates.get(identity(row)) : frame.replaced.get(row.id);

export function wording(row: Row, state: State, scene: Scene, against?: State): Piece[] {
  if (scene.run.byContext && state !== row.state) return pieces(state, { against });
  const isBrief = !scene.whole && isMap(state) && scene.variables.length === 0;
  // Nearly all may differ from a rival's state, and would crowd out what the node is about.
  const isNews = (key: string, changed: boolean) => row.focus.includes(key) || (changed && !scene.rival);
  const keep = isBrief ? isNews : (key: string) => row.kind === "variable" || mentions(key, scene.variables);
  const line = pieces(state, { against, removals: !scene.rival, keep });
  const hidesChange = isBrief && against !== undefined && !agree(state, against, (key) => !isNews(key, true));
  return hidesChange ? line.map((piece) => (piece.mark === "faint" ? { ...piece, mark: "changed" } : piece)) : line;
}

/** A span is not broken unless it is longer than a line. */
export const spans = (line: Piece[]) =>
  line.map(({ text, mark }) => (text.trim().length > 1 || mark ? html("span", { class: mark }, [text]) : text));

export const tooLarge = (size: string) => () =>
  html("p", {}, [`This graph has ${size}, too many to draw here. Read the table, or export the graph as DOT.`]);

export function groupBy<T>(items: T[], key: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    if (!groups.has(key(item))) groups.set(key(item), []);
    groups.get(key(item))?.push(item);
  }
  return groups;
}

/** A line through `points` with rounded corners. */
export function rounded(points: Point[], radius: number): string {
  const towards = ([x, y]: Point, [toX, toY]: Point) => {
    const share = Math.min(0.5, radius / (Math.hypot(toX - x, toY - y) || 1));
    return [x + (toX - x) * share, y + (toY - y) * share].join();
  };
  const parts = points.map((point, index) => {
    const [before, after] = [points[index - 1], points[index + 1]];
    if (!before || !after) return `${before ? "L" : "M"}${point.join()}`;
    return `L${towards(point, before)}Q${point.join()} ${towards(point, after)}`;
  });
  return parts.join("");
}

/** The head is a shape of its own, since a marker would not take the colour of its line. */
export function arrow(points: Point[], radius: number, className: string, label?: Element): SVGGElement {
  const [[fromX, fromY], [x, y]] = points.slice(-2) as [Point, Point];
  const degrees = (Math.atan2(y - fromY, x - fromX) * 180) / Math.PI;
  return svg("g", { class: `edge ${className}` }, [
    svg("path", { d: rounded(points, radius) }),
    svg("polygon", { points: "0,0 -6,-3 -6,3", transform: `translate(${x} ${y}) rotate(${degrees})` }),
    ...(label ? [label] : []),
  ]);
}

export function picture(left: number, right: number, height: number, parts: Element[]): SVGSVGElement {
  const width = Math.ceil(right - left);
  return svg("svg", { class: "picture", viewBox: `${left} 0 ${width} ${height}`, width, height }, parts);
}
