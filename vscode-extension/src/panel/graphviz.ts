/** A worker thread that turns DOT into SVG. */
import { parentPort } from "node:worker_threads";
import { instance } from "@viz-js/viz";

export type Rendered = { svg: string } | { error: string };

const OPTIONS = { format: "svg", graphAttributes: { bgcolor: "transparent" } };

const translate = (text: string, from: string[], to: string[]) =>
  Array.from(text, (character) => to[from.indexOf(character)] ?? character).join("");

/**
 * Graphviz has no fonts here, and guesses a label's width from its bytes, so `↦` would take three places.
 * Capitals that the graph does not use stand in for such signs during the layout.
 */
async function render(dot: string): Promise<Rendered> {
  const signs = [...new Set(dot.match(/\P{ASCII}/gu))];
  const standIns = Array.from("ABCDEFGHIJKLMNOPQRSTUVWXYZ").filter((letter) => !dot.includes(letter));
  const restore = (label: string) => translate(label, standIns, signs);
  const result = (await graphviz).render(translate(dot, signs, standIns), OPTIONS);
  if (result.status === "success") return { svg: result.output.replace(/>[^<]*<\/text>/g, restore) };
  return { error: result.errors.map((error) => error.message).join(" ") };
}

const graphviz = instance();
parentPort?.on("message", (dot: string) => void render(dot).then((rendered) => parentPort?.postMessage(rendered)));
