/** All the steps of a run at once, each with its caption: as numbered SVGs in a zip file, or as Beamer frames. */
import { strToU8, zipSync } from "fflate";
import type { Run } from "../protocol";
import { blocks, standalone } from "./exports";
import { latex } from "./latex";
import { show } from "./states";

const MOST_STEPS = 300;
const MOST_QUEUED = 12;

export const SLIDES = { zip: "SVGs", beamer: "Beamer frames" };
export type Slides = keyof typeof SLIDES;

export function slidesFor(content: Element, { steps }: Run): [Slides, string][] {
  const which = steps.length > MOST_STEPS ? `The first ${MOST_STEPS} steps` : "All steps";
  const format = content.querySelector(".picture") ? "zip" : content.querySelector("table") ? "beamer" : undefined;
  return format && steps.length > 0 ? [[format, `${which}, as ${SLIDES[format]}`]] : [];
}

function caption({ steps }: Run, at: number): string[] {
  const step = steps[at - 1];
  if (!step) return ["The solver starts here."];
  const reasons = step.reasons.filter(([label]) => ["constraint", "filled in"].includes(label));
  const queued = step.worklist?.slice(0, MOST_QUEUED).join(", ");
  const more = (step.worklist?.length ?? 0) > MOST_QUEUED ? ", …" : "";
  return [
    [step.title, step.stage].filter(Boolean).join(", "),
    ...reasons.map(([label, state]) => `${label}: ${show(state)}`),
    `changes: ${step.changed.join("; ") || "nothing"}`,
    ...(queued === undefined ? [] : [`worklist: ${queued + more || "empty"}`]),
  ];
}

/** `drawn` puts a step into the page, and gives the element that holds it. */
export function slides(format: Slides, run: Run, name: string, drawn: (at: number) => Element): Uint8Array {
  const moments = Array.from({ length: Math.min(run.steps.length, MOST_STEPS) + 1 }, (_, at) => at);
  const title = (at: number) => `${name}: step ${at} of ${run.steps.length}`;
  if (format === "zip") {
    const file = (at: number) => `step-${String(at).padStart(3, "0")}.svg`;
    const picture = (at: number) => strToU8(standalone(drawn(at), title(at), caption(run, at)).text);
    return zipSync(Object.fromEntries(moments.map((at) => [file(at), picture(at)])));
  }
  const frames = moments.map((at) => {
    const tables = blocks(drawn(at), "").filter((block) => "rows" in block);
    const texts = [...tables.slice(0, 1), ...caption(run, at).map((paragraph) => ({ paragraph }))].map(latex);
    const heading = latex({ paragraph: title(at) }).replace(/^\\noindent |\\par\\medskip\n$/g, "");
    return `\\begin{frame}[t,shrink]{${heading}}\n\\scriptsize\n${texts.join("")}\\end{frame}\n`;
  });
  return strToU8(frames.join("\n"));
}
