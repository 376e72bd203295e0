/** The exploded supergraph of IFDS and IDE: beside each node of the control-flow graph, a dot for each fact. */
import type { Edge, Exploded } from "../protocol";
import { classes, svg } from "./dom";
import { Skeleton } from "./flow";
import { exists, isNew } from "./frame";
import { Labels, labelWidth } from "./labels";
import type { Point } from "./routes";
import { shortened } from "./states";
import { arrow, groupBy, type Moment, picture, tooLarge, type View } from "./view";

const ROW_HEIGHT = { plain: 48, labelled: 64 };
const MOST_DOTS = 5000;
/** A label may widen the columns so far. */
const WIDEST_COLUMN = 56;
const RADIUS = 4;
const FACT_CHARACTERS = 12;

/** Straight to the next row, and otherwise bowed, so that it does not hide the dots between its ends. */
function course([x, y]: Point, [toX, toY]: Point, rowHeight: number): Point[] {
  const bow = toY > y && toY - y <= rowHeight ? 0 : Math.sign(toY - y || 1) * Math.min(44, 16 + Math.abs(toY - y) / 12);
  const middle: Point = [(x + toX) / 2 + bow, (y + toY) / 2];
  const short = 1 - (RADIUS + 1) / (Math.hypot(toX - middle[0], toY - middle[1]) || 1);
  return [[x, y], middle, [middle[0] + (toX - middle[0]) * short, middle[1] + (toY - middle[1]) * short]];
}

/** Places beside an edge, from its middle outwards. */
function besideEdge(points: Point[], text: string, leftmost: number): [Point, ...Point[]] {
  const [[x, y], [bendX], [toX, toY]] = points as [Point, Point, Point];
  const bow = bendX - (x + toX) / 2;
  const at = (share: number, shift: number): Point => [
    Math.max(leftmost, x + (toX - x) * share + bow * Math.min(0.75, 2 * share, 2 - 2 * share) + shift),
    y + (toY - y) * share + 3,
  ];
  const shares = [0.5, 0.3, 0.7, 0.4, 0.6, 0.2, 0.8, 0.1, 0.9];
  return [at(0.5, 3), ...shares.flatMap((share) => [at(share, 3), at(share, -3 - labelWidth(text))])];
}

export const explodedGraph: View = ({ run }) => {
  const { dots, edges } = run.exploded as Exploded;
  if (dots.length > MOST_DOTS) return tooLarge(`${dots.length} nodes`);
  const labelled = edges.filter(({ label }) => label);
  const rowHeight = ROW_HEIGHT[labelled.length > 0 ? "labelled" : "plain"];
  const skeleton = new Skeleton(run, () => rowHeight);
  const byRow = groupBy(dots, ({ row }) => row);
  const byId = new Map(dots.map((dot) => [dot.id, dot]));
  const places = new Map<string, Point>();
  const labels = new Labels();
  const leastColumn = Math.min(
    WIDEST_COLUMN,
    labelled.reduce((most, { label }) => Math.max(most, labelWidth(label)), 24),
  );
  let right = skeleton.beside;
  for (const { row, top, bottom } of skeleton.boxes) {
    let x = skeleton.beside + 16;
    for (const { id, fact } of byRow.get(row.id) ?? []) {
      const [name, y] = [shortened(fact, FACT_CHARACTERS), (top + bottom) / 2];
      places.set(id, [x, y]);
      if (labelled.length > 0) labels.take(name, [x + 5, y - 6]);
      if (labelled.length > 0) labels.take("•", [x - RADIUS, y + RADIUS]);
      x += Math.max(leastColumn, labelWidth(name)) + 12;
    }
    right = Math.max(right, x + 24);
  }
  // Every label of any step has its place, so that none moves while stepping.
  const labelPlaces = new Map<Edge, Point>();
  for (const edge of labelled) {
    const [from, to] = [places.get(edge.source), places.get(edge.target)];
    if (!from || !to) continue;
    const place = labels.place(edge.label, besideEdge(course(from, to, rowHeight), edge.label, skeleton.beside));
    labelPlaces.set(edge, place);
    right = Math.max(right, place[0] + labelWidth(edge.label) + 4);
  }

  function link(edge: Edge, { frame, selected }: Moment): Element[] {
    const [from, to] = [places.get(edge.source), places.get(edge.target)];
    const kinds = edge.kind.split(" ");
    const isFound = exists(edge, frame);
    if (!from || !to || (!isFound && !kinds.includes("reached"))) return [];
    // All the path edges at once would hide the graph. A filled dot stands for those that end in it.
    const isAsked = frame.step ? isNew(edge, frame) : byId.get(edge.target)?.row === selected;
    if (kinds.includes("path") && !isAsked) return [];
    const ends = [edge.source, edge.target].map((id) => byId.get(id)?.row);
    // Calls and returns cross other functions, so they are faint but at the node in question.
    const isAside = kinds.includes("dashed") && !ends.includes(frame.step?.row ?? selected);
    const isIdle = !isFound || kinds.length === 1 || isAside;
    const [points, place] = [course(from, to, rowHeight), labelPlaces.get(edge)];
    const look = classes(edge.kind, isNew(edge, frame) && "new", isIdle && "idle");
    const label = place && svg("text", { x: place[0], y: place[1] }, [edge.label]);
    return [arrow(points, Infinity, look), ...(label ? [svg("g", { class: `edge label ${look}` }, [label])] : [])];
  }

  return (moment) => {
    const nodes = skeleton.boxes.map((box) => {
      const beside = (byRow.get(box.row.id) ?? []).flatMap((dot) => {
        const [cx, cy] = places.get(dot.id) as Point;
        const holds = exists(dot, moment.frame);
        const circle = svg("circle", { class: holds && "reached", cx, cy, r: RADIUS }, [svg("title", {}, [dot.fact])]);
        const name = svg("text", { class: "fact", x: cx + 5, y: cy - 6 }, [shortened(dot.fact, FACT_CHARACTERS)]);
        return holds || box.row.kind === "entry" ? [circle, name] : [circle];
      });
      return skeleton.node(box, moment, right, beside);
    });
    const links = edges.flatMap((edge) => link(edge, moment));
    // No line is drawn over a label.
    links.sort((a, b) => Number(a.matches(".label")) - Number(b.matches(".label")));
    return picture(skeleton.left, right, skeleton.height, [...nodes, ...links, ...skeleton.arrows(moment)]);
  };
};
