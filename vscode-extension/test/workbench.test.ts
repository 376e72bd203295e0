import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import type { Run, RunParams, Step } from "../src/protocol";
import { markdown } from "../src/webview/formats";
import { frameAt, thingAt } from "../src/webview/frame";
import { latex } from "../src/webview/latex";
import { INDENT, type Place, type Point, route } from "../src/webview/routes";
import { abridge, type Piece, pieces, plain, wrap } from "../src/webview/states";

const marked = (line: Piece[], wanted: string) => line.filter(({ mark }) => mark === wanted).map(({ text }) => text);

test("what differs from another state is marked", () => {
  const map = pieces({ a: "+", b: "⊤" }, { against: { a: "+", b: "0" } });
  assert.equal(plain(map), "[a ↦ +, b ↦ ⊤]");
  assert.deepEqual(marked(map, "changed"), ["b ↦ ⊤"]);
  const set = pieces(["x", "y"], { against: ["x", "z"], removals: true });
  assert.deepEqual([marked(set, "changed"), marked(set, "removed")], [["y"], ["z"]]);
  assert.deepEqual(
    [[], null, "odd"].map((state) => plain(pieces(state))),
    ["∅", "unreachable", "odd"],
  );
});

test("a state that is shown in part says so", () => {
  assert.equal(plain(pieces({ a: "+", b: "⊤" }, { keep: (key) => key === "b" })), "[b ↦ ⊤, …]");
  const formula = "[a ↦ [0, 1], aa ↦ [0, 1], i ↦ [1, +∞], z ↦ ⊥] ⊔ [a ↦ [0, 2], z ↦ ⊥]";
  assert.equal(
    abridge(formula, (key) => key === "i"),
    "[…, i ↦ [1, +∞], …] ⊔ […]",
  );
});

test("lines break between bindings", () => {
  const line = pieces({ a: "[0, 10]", b: "[0, 10]", c: "[0, 10]" });
  assert.deepEqual(wrap(line, 20).map(plain), ["[a ↦ [0, 10], ", "b ↦ [0, 10], ", "c ↦ [0, 10]]"]);
  assert.deepEqual(wrap(line, 20, 1).map(plain), ["[a ↦ [0, 10], …"]);
});

test("a frame lays the steps over the start, and knows what the last one replaced", () => {
  const step = (state: string[]) => ({ changes: [["v1", state]], queued: ["v2"], worklist: null }) as unknown as Step;
  const run = { rows: [{ id: "v1", state: ["z"] }], start: [["v1", []]], steps: [step(["x"]), step(["x", "y"])] };
  const at = (number: number | null) => frameAt(run as unknown as Run, number);
  assert.deepEqual(
    [0, 1, 2, null].map((number) => at(number).states.get("v1")),
    [[], ["x"], ["x", "y"], ["z"]],
  );
  assert.deepEqual([at(2).replaced.get("v1"), [...at(2).queued]], [["x"], ["v2"]]);
});

test("the cursor picks the innermost node, or else the first on its line", () => {
  const place = (character: number): NonNullable<RunParams["position"]> => ({ line: 3, character });
  const things = [
    { name: "statement", range: { start: place(2), end: place(20) } },
    { name: "call", range: { start: place(6), end: place(12) } },
  ];
  assert.deepEqual(
    [8, 15, 0].map((character) => thingAt(things, place(character))?.name),
    ["call", "statement", "statement"],
  );
  assert.equal(thingAt(things, { line: 4, character: 0 }), undefined);
});

test("no edge of nested loops and branches runs through a box, or along an edge that goes elsewhere", () => {
  // while { while { if { a } else { b } } c } d
  const places = [0, 1, 2, 3, 3, 1, 0].map((depth, row) => ({
    left: depth * INDENT,
    top: row * 40,
    bottom: row * 40 + 22,
  }));
  const edges = "01 12 23 24 31 41 15 50 06".split(" ").map((pair) => Array.from(pair, Number) as [number, number]);
  const verticals = route(places, edges).map((points, index) => {
    const [[x, from], [, to]] = (points.length === 2 ? points : points.slice(1)) as [Point, Point];
    return { x, top: Math.min(from, to), bottom: Math.max(from, to), target: edges[index]?.[1] };
  });
  const overlap = (a: Omit<Place, "left">, b: Omit<Place, "left">) => a.top < b.bottom && b.top < a.bottom;
  for (const line of verticals) {
    assert.ok(!places.some((box) => overlap(box, line) && line.x >= box.left));
    assert.ok(!verticals.some((other) => other.x === line.x && other.target !== line.target && overlap(other, line)));
  }
});

const TABLE = { title: "main", header: ["node", "state"], rows: [["*p = a_b % 2", "[x ↦ ⊤] | {&y}"], ["exit"]] };

test("a table's text stays text in Markdown", () => {
  const rows = [
    "| node | state |",
    "| --- | --- |",
    String.raw`| \*p = a\_b % 2 | \[x ↦ ⊤\] \| {\&y} |`,
    "| exit |  |",
  ];
  assert.equal(markdown(TABLE), `**main**\n\n${rows.join("\n")}\n`);
});

test("LaTeX has a command for every sign in the source of the book's analyses", () => {
  const files = ["framework", "lattices", "solvers", "textbook"].flatMap((name) =>
    fs
      .readdirSync(`../analyses/${name}`, { recursive: true, encoding: "utf8" })
      .filter((file) => file.endsWith(".py"))
      .map((file) => fs.readFileSync(`../analyses/${name}/${file}`, "utf8")),
  );
  const signs = [...new Set(files.join(""))];
  assert.ok(["◇", "⊏", "⊗", "⊕"].every((sign) => signs.includes(sign)));
  assert.deepEqual(
    signs.filter((paragraph) => latex({ paragraph }).includes("U+")),
    [],
  );
});

test("a table's text stays text in LaTeX, and its signs become commands", () => {
  const row = String.raw`{*}p = a\_b \% 2 & {[}x $\mapsto$ $\top$] $|$ \{\&y\} \\`;
  assert.ok(latex(TABLE).includes(row), latex(TABLE));
  assert.match(latex({ ...TABLE, rows: [["\\input{x}"]] }), /\$\\backslash\$input\\\{x\\\}/);
});
