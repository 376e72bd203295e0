import assert from "node:assert/strict";
import path from "node:path";
import { after, test } from "node:test";
import { Layout } from "../src/panel/layout";

const WORKER = path.join(__dirname, "graphviz.js");
const layout = new Layout(WORKER, 300_000);
const wanted = new AbortController().signal;
after(() => layout.dispose());

const edges = Array.from({ length: 20_000 }, (_, index) => `${index % 997} -> ${(index * index) % 991};`);
const TANGLE = `digraph { ${edges.join(" ")} }`;

test("a node keeps its id and class, and its label stays text", async () => {
  const svg = await layout.toSvg('digraph { a [id=n1, class=current, label="<script>&x"] }', wanted);
  assert.match(svg, /<g id="n1" class="node current">/);
  assert.match(svg, /&lt;script&gt;&amp;x/);
});

test("a sign is as wide as a letter", async () => {
  const draw = (label: string) => layout.toSvg(`digraph { a [fontname="Courier", label="${label}"] }`, wanted);
  assert.equal(
    await draw("[A ↦ ⊤, B ↦ ⊥]"),
    (await draw("[A x y, B x z]")).replace("[A x y, B x z]", "[A ↦ ⊤, B ↦ ⊥]"),
  );
});

test("bad DOT gets the message of Graphviz", async () => {
  await assert.rejects(layout.toSvg("digraph { a -> }", wanted), /could not draw this graph: syntax error/);
});

test("a layout that is no longer wanted does not hold up the next", async () => {
  const superseded = new AbortController();
  const slow = layout.toSvg(TANGLE, superseded.signal);
  superseded.abort();
  await assert.rejects(slow);
  assert.match(await layout.toSvg("digraph { next }", wanted), />next</);
});

test("a layout ends at its time limit", async () => {
  await assert.rejects(new Layout(WORKER, 500).toSvg(TANGLE, wanted), /in 0\.5 seconds\. It may be too large/);
});
