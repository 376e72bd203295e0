/** The controls of the graph panel. The extension holds the state; this page shows it and reports choices. */
import type { FromPage, ToPage, View } from "../panel/messages";
import type { GraphChoice, GraphKind } from "../protocol";
import { Canvas } from "./canvas";

const POINTER_ANALYSES = ["andersen", "steensgaard", "points-to"];

const editor = acquireVsCodeApi();
const post = (message: FromPage) => editor.postMessage(message);
let choicesMade = 0;

function choose(choice: Partial<GraphChoice>): void {
  choicesMade++;
  post({ type: "choose", choice });
}

// Looked up before there is a picture, whose nodes have ids of their own.
const elements = new Map([...document.querySelectorAll<HTMLElement>("[id]")].map((element) => [element.id, element]));
const part = (id: string) => elements.get(id) as HTMLElement;
const kinds = part("kind") as HTMLSelectElement;
const functions = part("function") as HTMLSelectElement;
const analyses = part("analysis") as HTMLSelectElement;
const slider = part("slider") as HTMLInputElement;
const canvas = new Canvas(part("canvas"), (id) => post({ type: "reveal", id }));

/** The slider moves at once, so quick presses add up even while a step is still being drawn. */
function stepTo(step: number): void {
  const last = Number(slider.max);
  slider.valueAsNumber = Math.min(Math.max(step, 0), last);
  if (last > 0) choose({ step: slider.valueAsNumber });
}

const moves = [
  { button: "first", key: "Home", move: () => stepTo(0) },
  { button: "back", key: "ArrowLeft", move: () => stepTo(slider.valueAsNumber - 1) },
  { button: "forward", key: "ArrowRight", move: () => stepTo(slider.valueAsNumber + 1) },
  { button: "last", key: "End", move: () => choose({ step: null }) },
];

function showStepper({ step, steps }: View): void {
  const at = step ?? steps;
  part("stepper").hidden = steps === 0;
  part("legend").hidden = at === steps;
  slider.max = String(steps);
  slider.valueAsNumber = at;
  part("position").textContent = at === steps ? `Solved in ${steps} steps` : `Step ${at} of ${steps}`;
  // Not `disabled`: that would drop the keyboard's focus at either end.
  for (const id of ["first", "back"]) part(id).ariaDisabled = String(at === 0);
  for (const id of ["forward", "last"]) part(id).ariaDisabled = String(at === steps);
}

function showAnalyses(view: View): void {
  const ofPointers = view.kind === "points-to";
  const offered = ofPointers ? view.analyses.filter(({ name }) => POINTER_ANALYSES.includes(name)) : view.analyses;
  const options = offered.map(({ title, name }) => new Option(title, name, false, name === view.analysis));
  analyses.replaceChildren(...(ofPointers ? [] : [new Option("No analysis", "")]), ...options);
  analyses.hidden = view.kind === "calls" || options.length === 0;
}

/** The server puts code between backticks. */
function showSentence(element: HTMLElement, text: string): void {
  const code = (textContent: string) => Object.assign(document.createElement("code"), { textContent });
  element.replaceChildren(...text.split("`").map((piece, index) => (index % 2 === 1 ? code(piece) : piece)));
}

function show(view: View): void {
  kinds.value = view.kind;
  functions.replaceChildren(...view.functions.map((name) => new Option(name, name)));
  functions.value = view.function ?? "";
  functions.hidden = view.kind !== "cfg" || view.functions.length === 0;
  showAnalyses(view);
  showStepper(view);
  showSentence(part("description"), view.description);
  showSentence(part("error"), view.error ?? "");
  part("error").hidden = view.error === null;
  canvas.show(view.svg, view.subject, view.linked);
}

kinds.addEventListener("change", () => choose({ kind: kinds.value as GraphKind, step: null }));
functions.addEventListener("change", () => choose({ function: functions.value, step: null }));
analyses.addEventListener("change", () => choose({ analysis: analyses.value || null, step: null }));
slider.addEventListener("input", () => stepTo(slider.valueAsNumber));
part("zoom-in").addEventListener("click", () => canvas.zoom(1.25));
part("zoom-out").addEventListener("click", () => canvas.zoom(0.8));
part("fit").addEventListener("click", () => canvas.fit());
for (const { button, move } of moves) part(button).addEventListener("click", move);

document.addEventListener("keydown", (event) => {
  const takesKeys = event.target instanceof HTMLSelectElement || event.target === slider;
  const move = moves.find(({ key }) => key === event.key)?.move;
  if (!move || takesKeys || part("stepper").hidden || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  move();
});

window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
  part("canvas").ariaBusy = String(data.type === "busy");
  // A view that crossed our latest choice on the way would put the controls back.
  if (data.type === "show" && data.choicesHeard === choicesMade) show(data.view);
});
post({ type: "ready" });
