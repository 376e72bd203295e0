/** The route of each pointer's arrow, as an SVG path. Those that cannot go straight keep to the gaps between boxes. */
import { cellOf } from "./arrangement";
import { HEADER, isPartOf, type PlacedBox, type PlacedSlot, type Rectangle, ROW_GAP } from "./layout";

type Point = [x: number, y: number];

export interface Arrow {
  box: PlacedBox;
  from: PlacedSlot;
  path: string;
}

const right = ({ x, width }: Rectangle) => x + width;
const bottom = ({ y, height }: Rectangle) => y + height;
const middle = ({ x, y, width, height }: Rectangle): Point => [x + width / 2, y + height / 2];
const within = (box: Rectangle, slot: Rectangle): Rectangle => ({ ...slot, x: box.x + slot.x, y: box.y + slot.y });
const clamp = (value: number, low: number, high: number) => Math.min(Math.max(value, low), high);
const at = ([x, y]: Point) => `${x.toFixed(1)} ${y.toFixed(1)}`;

/** Straight lines through `points`, with round corners. */
function through(start: Point, ...points: Point[]): string {
  const towards = ([x, y]: Point, [u, v]: Point): Point => {
    const share = Math.min(0.5, 7 / (Math.hypot(u - x, v - y) || 1));
    return [x + (u - x) * share, y + (v - y) * share];
  };
  return points
    .map((point, index) => {
      const [before, after] = [points[index - 1] ?? start, points[index + 1]];
      return after ? `L${at(towards(point, before))}Q${at(point)} ${at(towards(point, after))}` : `L${at(point)}`;
    })
    .join("");
}

const curve = (start: Point, ...controls: [Point, Point, Point]) => `M${at(start)}C${controls.map(at).join(" ")}`;

/** The last points of a route along the gap below a cell, and up into one of its fields. */
function intoField(cell: PlacedBox, field: Rectangle): [Point, Point] {
  const x = field.x + 8;
  return [
    [x, bottom(cell) + ROW_GAP / 2],
    [x, bottom(cell)],
  ];
}

function fromFrame(start: Point, frame: PlacedBox, to: PlacedBox, part: Rectangle | undefined, cells: PlacedBox[]) {
  const edge = right(frame);
  const fanOut = (end: Point) =>
    `M${at(start)}L${at([edge, start[1]])}` + `C${at([edge + 32, start[1]])} ${at([end[0] - 32, end[1]])} ${at(end)}`;
  if (to.isFrame && part) {
    const [, y] = middle(part);
    const bulge = edge + clamp(Math.abs(y - start[1]) / 3, 30, 56);
    return `M${at(start)}L${at([edge, start[1]])}C${at([bulge, start[1]])} ${at([bulge, y - 6])} ${at([edge, y - 6])}`;
  }
  const heapEdge = Math.min(...cells.map(({ x }) => x));
  const isHidden = cells.some((cell) => cell.y === to.y && cell.x < to.x);
  if (!part && !isHidden) return `${fanOut([heapEdge - 6, middle(to)[1]])}L${at([to.x, middle(to)[1]])}`;
  const overTheTop: [Point, Point] = [
    [to.x + 10, to.y - ROW_GAP / 2],
    [to.x + 10, to.y],
  ];
  const ending = part ? intoField(to, part) : overTheTop;
  const entry: Point = [heapEdge - 6, ending[0][1]];
  return fanOut(entry) + through(entry, ...ending);
}

function fromCell(slot: Rectangle, cell: PlacedBox, to: PlacedBox, part: Rectangle | undefined): string {
  const start = middle(slot);
  const below: Point = [start[0], bottom(cell) + 8];
  const straight = (...points: Point[]) => `M${at(start)}${through(start, ...points)}`;
  if (to.isFrame && part) {
    const [exit, end]: [Point, Point] = [
      [cell.x - 8, below[1]],
      [right(to), middle(part)[1] - 6],
    ];
    return `${straight(below, exit)}C${at([exit[0] - 32, exit[1]])} ${at([end[0] + 32, end[1]])} ${at(end)}`;
  }
  const drop = to.y - bottom(cell);
  if (!part && drop > 0 && drop < 2 * ROW_GAP) {
    const x = clamp(start[0], to.x + to.width / 4, right(to) - 12);
    return curve(start, [start[0], to.y - 10], [x, bottom(cell) + 2], [x, to.y]);
  }
  const rise = cell.y - bottom(to);
  if (!part && rise > 0 && rise < 2 * ROW_GAP) {
    // Up between two fields, so that it crosses no name.
    const top: Point = [slot.x > cell.x ? slot.x : Math.min(right(slot), right(cell) - 6), cell.y];
    const x = clamp(top[0], to.x + 8, right(to) - 6);
    const ending: Point[] = [
      [top[0], cell.y - 12],
      [x, bottom(to) + 16],
      [x, bottom(to)],
    ];
    return `${straight([top[0], start[1]], top)}C${ending.map(at).join(" ")}`;
  }
  if (!part && to.y === cell.y && to !== cell) {
    const x = to.x > cell.x ? to.x + 10 : right(to) - 10;
    return straight([start[0], bottom(cell) + ROW_GAP / 2], [x, bottom(cell) + ROW_GAP / 2], [x, bottom(to)]);
  }
  // A lane beside the target. The longer the route, the further out, so that nested arrows do not meet.
  const sameColumn = to.x < right(cell) && cell.x < right(to);
  const isFirst = slot.x === cell.x && right(slot) < right(cell) - 1;
  const onLeft = sameColumn ? isFirst : cell.x < to.x;
  const room = 14 + Math.min(Math.abs(to.y - cell.y) / 20, 22);
  const beside = sameColumn ? [cell, to] : [to];
  const lane = onLeft ? Math.min(...beside.map(({ x }) => x)) - room : Math.max(...beside.map(right)) + room;
  const atEdge = lane < cell.x ? slot.x === cell.x : lane > right(cell) && right(slot) > right(cell) - 1;
  const out: Point[] = atEdge ? [[lane, start[1]]] : [below, [lane, below[1]]];
  if (part) return straight(...out, [lane, bottom(to) + ROW_GAP / 2], ...intoField(to, part));
  return straight(...out, [lane, to.y + HEADER / 2], [onLeft ? to.x : right(to), to.y + HEADER / 2]);
}

export function arrows(boxes: PlacedBox[]): Arrow[] {
  const cells = boxes.filter(({ isFrame }) => !isFrame);
  const owners = new Map(boxes.flatMap((box) => box.slots.map(({ slot }) => [cellOf(slot.id ?? ""), box] as const)));
  return boxes.flatMap((box) =>
    box.slots.flatMap((from) => {
      const { target } = from.slot;
      const to = owners.get(cellOf(target ?? ""));
      if (!target || !to || from.text) return [];
      const inner = target === to.box.id ? undefined : to.slots.find(({ slot }) => isPartOf(slot.id, target));
      const [slot, part] = [within(box, from), inner && within(to, inner)];
      const path = box.isFrame ? fromFrame(middle(slot), box, to, part, cells) : fromCell(slot, box, to, part);
      return [{ box, from, path }];
    }),
  );
}
