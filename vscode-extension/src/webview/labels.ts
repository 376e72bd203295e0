/** Finds places for the labels of a picture, so that none is printed over another. */
import type { Point } from "./routes";

/** Of the smaller font that labels have. */
const CHARACTER_WIDTH = 6.7;
const ASCENT = 10;
const DESCENT = 2;
const CELL = 4;

export const labelWidth = (text: string) => Array.from(text).length * CHARACTER_WIDTH;

/** A label's place is the left end of its baseline. */
export class Labels {
  private readonly taken = new Set<string>();

  take(text: string, place: Point): void {
    for (const cell of cells(text, place)) this.taken.add(cell);
  }

  /** The first of `wishes` that is free, or else the nearest free place to the right of the first. */
  place(text: string, wishes: [Point, ...Point[]]): Point {
    const isFree = (place: Point) => cells(text, place).every((cell) => !this.taken.has(cell));
    let place = wishes.find(isFree) ?? wishes[0];
    while (!isFree(place)) place = [place[0] + 2 * CELL, place[1]];
    this.take(text, place);
    return place;
  }
}

function cells(text: string, [x, y]: Point): string[] {
  const between = (from: number, to: number) => {
    const first = Math.floor(from / CELL);
    return Array.from({ length: Math.floor(to / CELL) - first + 1 }, (_, index) => first + index);
  };
  const rows = between(y - ASCENT, y + DESCENT);
  return between(x, x + labelWidth(text)).flatMap((column) => rows.map((row) => `${column} ${row}`));
}
