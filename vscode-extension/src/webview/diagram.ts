/** A graph that is not control flow: calls, points-to, union-find, or a Hasse diagram. */
import { Graph, layout } from "@dagrejs/dagre";
import type { Diagram, Edge } from "../protocol";
import { classes, html, svg } from "./dom";
import { exists, type Frame, isNew } from "./frame";
import type { Point } from "./routes";
import { shortened, show } from "./states";
import { arrow, CHARACTER_WIDTH, LINE_HEIGHT, marks, picture, tooLarge, type View } from "./view";

/** The layout runs on the page's own thread, and past these sizes it takes seconds. */
const MOST = { boxes: 300, edges: 500 };
const LABEL_CHARACTERS = 36;

interface Placed {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** Names each edge by the texts at its ends, which two runs have in common. */
function naming({ boxes }: Diagram): (edge: Edge) => string {
  const texts = new Map(boxes.map(({ id, lines }) => [id, lines[0]]));
  return ({ source, target }) => JSON.stringify([texts.get(source), texts.get(target)]);
}

/** Where the line from the middle of `box` to that of `other` leaves it. */
function rim(box: Placed, other: Placed): Point {
  const [dx, dy] = [other.x - box.x, other.y - box.y];
  const share = Math.min(box.width / Math.abs(dx), box.height / Math.abs(dy)) / 2;
  return [box.x + dx * share, box.y + dy * share];
}

/** Every edge that any step has is laid out, so the picture stays still as they are found. */
function layOut({ boxes, edges, sideways }: Diagram): Graph {
  const graph = new Graph({ multigraph: true });
  graph.setGraph({ rankdir: sideways ? "LR" : "TB", nodesep: 16, ranksep: 44, edgesep: 10, marginx: 8, marginy: 8 });
  for (const { id, history, lines: own } of boxes) {
    const longest = history.map(([, text]) => text).sort((a, b) => b.length - a.length);
    const lines = [...own, ...longest.slice(0, 1)];
    const columns = Math.min(LABEL_CHARACTERS, Math.max(...lines.map(({ length }) => length)));
    graph.setNode(id, { width: columns * CHARACTER_WIDTH + 20, height: lines.length * LINE_HEIGHT + 9 });
  }
  edges.forEach(({ source, target, label }, index) => {
    const size = label ? { width: label.length * CHARACTER_WIDTH, height: 12, labelpos: "c" } : {};
    graph.setEdge(source, target, size, String(index));
  });
  if (edges.some(({ kind }) => kind.includes("child"))) layOutTrees(graph, edges);
  else layout(graph as Parameters<typeof layout>[0]);
  return graph;
}

/** The order of children has a meaning, and dagre would change it. */
function layOutTrees(graph: Graph, edges: Edge[]): void {
  const size = { width: 8, height: 0 };
  function place(id: string, y: number): Placed {
    const [box, left] = [graph.node(id) as Placed, size.width];
    const children = edges.filter(({ source }) => source === id).map(({ target }) => place(target, y + 56));
    const middle = ((children[0]?.x ?? 0) + (children.at(-1)?.x ?? 0)) / 2;
    Object.assign(box, { x: Math.max(middle, left + box.width / 2), y });
    size.width = Math.max(size.width, box.x + box.width / 2 + 8);
    size.height = Math.max(size.height, y + box.height);
    return box;
  }
  for (const id of graph.nodes()) if (!edges.some(({ target }) => target === id)) place(id, 24);
  edges.forEach(({ source, target }, index) => graph.setEdge(source, target, { points: [] }, String(index)));
  graph.setGraph(size);
}

export const diagramView: View = ({ run, rival }) => {
  const diagram = run.diagram as Diagram;
  const { boxes, edges } = diagram;
  if (boxes.length === 0) return () => html("p", {}, ["This graph has no nodes for this program."]);
  if (boxes.length > MOST.boxes || edges.length > MOST.edges) {
    return tooLarge(`${boxes.length} nodes and ${edges.length} edges`);
  }
  const graph = layOut(diagram);
  const { width, height } = graph.graph() as Placed;
  const other = rival?.graph === run.graph ? rival.diagram : null;
  const name = naming(diagram);
  const pairs = new Set(edges.map(({ source, target }) => `${source} ${target}`));
  const isMutual = ({ source, target }: Edge) => pairs.has(`${target} ${source}`);

  return (moment) => {
    const { frame, rivalFrame = frame } = moment;
    const isResult = ({ stepped }: Diagram, { at }: Frame) => !stepped || at === Infinity;
    const found = other?.edges.filter((edge) => exists(edge, rivalFrame)) ?? [];
    const isCompared = other && isResult(diagram, frame) === isResult(other, rivalFrame);
    const shared = isCompared && new Set(found.map(naming(other)));
    const arrows = edges.flatMap((edge, index) => {
      if (!exists(edge, frame)) return [];
      const placed = graph.edge(edge.source, edge.target, String(index)) as Placed & { points: Placed[] };
      const isMarked = shared ? !shared.has(name(edge)) : isNew(edge, frame);
      const label = svg("text", { x: placed.x, y: placed.y, "text-anchor": "middle" }, [edge.label]);
      const [from, to] = [graph.node(edge.source), graph.node(edge.target)] as [Placed, Placed];
      const isDirect = placed.points.length <= 3 && !edge.label && !isMutual(edge);
      const points = isDirect ? [rim(from, to), rim(to, from)] : placed.points.map(({ x, y }): Point => [x, y]);
      return [arrow(points, Infinity, classes(edge.kind, isMarked && "new"), edge.label ? label : undefined)];
    });
    const nodes = boxes.map((box) => {
      const { x, y, width, height } = graph.node(box.id) as Placed;
      const value = box.variable === null ? undefined : frame.states.get(box.variable);
      const soFar = frame.at === Infinity ? undefined : box.history.findLast(([since]) => since <= frame.at);
      const own = value === undefined ? box.lines : [...box.lines.slice(0, -1), show(value)];
      const lines = soFar ? [...own, soFar[1]] : own;
      const outline = { x: x - width / 2, y: y - height / 2, width, height, rx: box.rounded ? 12 : 2 };
      const texts = lines.map((line, index) => {
        const place = { x, y: y - 3.5 + (index + 1 - lines.length / 2) * LINE_HEIGHT, "text-anchor": "middle" };
        return svg("text", place, [shortened(line, LABEL_CHARACTERS)]);
      });
      const progress = soFar && isNew({ since: soFar[0] }, frame) ? "updated" : marks(box.variable ?? "", moment);
      const state = classes(marks(box.id, moment), progress, !exists(box, frame) && "idle");
      return svg("g", { class: `node ${state}`, "data-id": box.id }, [
        svg("title", {}, [lines.join("\n")]),
        svg("rect", { class: "box", ...outline }),
        ...texts,
      ]);
    });
    return picture(0, width, height, [...arrows, ...nodes]);
  };
};
