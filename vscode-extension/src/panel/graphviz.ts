/** A worker thread that turns DOT into SVG. */
import { parentPort } from "node:worker_threads";
import { instance } from "@viz-js/viz";

export type Rendered = { svg: string } | { error: string };

// Graphviz has no fonts here, but it knows the widths of Courier, which the panel's monospace fonts share.
const font = { fontname: "Courier", fontsize: 11 };
const OPTIONS = {
  format: "svg_inline",
  graphAttributes: { ...font, bgcolor: "transparent", ranksep: 0.3 },
  nodeAttributes: font,
  edgeAttributes: { ...font, arrowsize: 0.7 },
};

async function render(dot: string): Promise<Rendered> {
  const result = (await graphviz).render(dot, OPTIONS);
  if (result.status === "success") return { svg: result.output };
  return { error: result.errors.map((error) => error.message).join(" ") };
}

const graphviz = instance();
parentPort?.on("message", (dot: string) => void render(dot).then((rendered) => parentPort?.postMessage(rendered)));
