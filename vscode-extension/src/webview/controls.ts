/** The controls above the view: the analysis, its options, and the stepper. */
import type { Analysis, Option, OptionValue, Run } from "../protocol";
import { integersIn, NONE, valueOf } from "./choices";
import { button, type Child, html, icon, input, select } from "./dom";
import type { Saved } from "./host";
import { ALL_FUNCTIONS, type Session } from "./session";

type Choose = (change: Partial<Saved>) => void;

const count = (id: string, value: OptionValue | null, set: (value: number | null) => void) =>
  input({ id, type: "number", min: 0, value: String(value ?? "") }, (element) => {
    if (element.reportValidity()) set(element.value === "" ? null : element.valueAsNumber);
  });

const isEmptyList = (value: OptionValue | null) => value !== null && integersIn(value).length === 0;

/** Null sets the option back to its default. */
function field(
  { name, kind, choices }: Option,
  value: OptionValue | null,
  set: (to: OptionValue | null) => void,
): Child[] {
  const id = `option-${name}`;
  if (kind === "switch") return [input({ id, type: "checkbox", checked: value }, (box) => set(box.checked))];
  if (kind === "count") return [count(id, value, set)];
  if (kind === "name") return [input({ id, value: String(value ?? "") }, (box) => set(box.value.trim() || null))];
  if (kind === "integers") {
    const text = isEmptyList(value) ? NONE : String(value ?? "");
    return [input({ id, value: text, placeholder: "automatic" }, (box) => set(box.value.trim() || null))];
  }
  const [word = "", k] = String(value).split(":");
  const offered = choices.map((choice) => [choice, choice.replace(/:K$/, "")]);
  const list = select(id, name, offered, k ? `${word}:K` : word, (to) => set(to.replace(/:K$/, ":1")));
  return k ? [list, count(`${id}-k`, k, (to) => set(`${word}:${to ?? 1}`))] : [list];
}

export function optionControls(
  analysis: Analysis | undefined,
  run: Run | undefined,
  saved: Saved,
  choose: Choose,
): Element[] {
  const options = analysis?.options ?? [];
  const makesNoRuns = options.some(({ name }) => name === "collecting") && !saved.options.collecting;
  return options
    .filter(({ name }) => !(makesNoRuns && ["runs", "input"].includes(name)))
    .flatMap((option) => {
      const set = (value: OptionValue | null) => {
        // Tabulation has contexts of its own.
        const dropped = [option.name, option.name === "solver" && value === "tabulation" && "context"];
        const others = Object.entries(saved.options).filter(([name]) => !dropped.includes(name));
        choose({
          options: Object.fromEntries(
            value === null || value === option.default ? others : [...others, [option.name, value]],
          ),
        });
      };
      const { name, help, choices } = option;
      const value =
        name === "solver" && run?.solver && choices.includes(run.solver) ? run.solver : valueOf(option, saved);
      const label = html("label", { title: help }, [name.replace("_", " "), ...field(option, value, set)]);
      if (name !== "thresholds") return [label];
      const box = input({ id: "no-thresholds", type: "checkbox", checked: isEmptyList(value) }, ({ checked }) =>
        set(checked ? NONE : null),
      );
      return [label, html("label", { title: "Widen straight to −∞ and +∞" }, ["no thresholds", box])];
    });
}

export function subjectControls({ catalog, analysis, run, saved, isByFunction }: Session, choose: Choose): Element[] {
  const analyses = catalog.map(({ name, title }) => [name, title]);
  if (!analysis) analyses.push([saved.analysis]);
  const list = select("analysis", "Analysis", analyses, saved.analysis, (to) => choose({ analysis: to }));
  if (!run || run.functions.length < 2 || !analysis?.byFunction) return [list];
  // The steps of an analysis that follows calls go through every function, unless the program is too large for steps.
  const isWhole = !isByFunction && run.function === null && run.steps.length > 0;
  const automatic = isByFunction || (run.function !== null && !saved.pinned) ? "At the cursor" : "Whole program";
  const names = [["", automatic], [ALL_FUNCTIONS, "All functions"], ...run.functions.map(({ name }) => [name])];
  const chosen = isWhole ? null : saved.function;
  const functions = select("function", "Function", names, chosen ?? "", (to) => choose({ function: to || null }));
  functions.disabled = isWhole;
  if (isWhole) functions.title = "Calls are followed, so all functions are shown";
  return [list, functions];
}

export function displayControls(variables: string[], whole: boolean, choose: Choose): Element[] {
  const names = input({ id: "variables", placeholder: "all", value: variables.join(", ") }, ({ value }) =>
    choose({ variables: value.split(/[\s,]+/).filter(Boolean) }),
  );
  const box = input({ id: "whole", type: "checkbox", checked: whole }, ({ checked }) => choose({ whole: checked }));
  return [
    html("label", { title: "Show only these variables, here and in the lens" }, ["variables", names]),
    html("label", { title: "Show every variable, and not only those that a node changes" }, ["whole states", box]),
  ];
}

/** Its positions are the solver's start, each step, and then the result. */
export class Stepper {
  private readonly slider = html("input", { id: "slider", type: "range", min: 0, "aria-label": "Step of the solver" });
  private readonly position = html("span", { id: "position" });
  readonly moves = {
    Home: () => this.go(0),
    ArrowLeft: () => this.go(this.slider.valueAsNumber - 1),
    ArrowRight: () => this.go(this.slider.value === this.slider.max ? 1 : this.slider.valueAsNumber + 1),
    End: () => this.go(Infinity),
  };
  readonly element = html("div", { id: "stepper", class: "row", hidden: true }, [
    button("first", "To the start (Home)", icon("M4 3v10M12 3 7 8l5 5"), this.moves.Home),
    button("back", "Step back (Left)", icon("M10.5 3l-5 5 5 5"), this.moves.ArrowLeft),
    button("forward", "Step forward (Right)", icon("M5.5 3l5 5-5 5"), this.moves.ArrowRight),
    button("last", "To the result (End)", icon("M12 3v10M4 3l5 5-5 5"), this.moves.End),
    this.slider,
    this.position,
  ]);
  private steps = 0;

  constructor(private readonly choose: Choose) {
    this.slider.addEventListener("input", () => this.go(this.slider.valueAsNumber));
  }

  show(step: number | null, steps: number, isStale: boolean): void {
    this.steps = isStale ? 0 : steps;
    for (const control of [this.slider, ...this.element.querySelectorAll("button")]) control.disabled = isStale;
    if (isStale) return;
    this.element.hidden = steps === 0;
    this.slider.max = String(steps + 1);
    this.slider.valueAsNumber = step ?? steps + 1;
    this.position.textContent = step === null ? `Result of ${steps} steps` : `Step ${step} of ${steps}`;
  }

  private go(step: number): void {
    if (this.steps > 0) this.choose({ step: step > this.steps ? null : Math.max(step, 0) });
  }
}
