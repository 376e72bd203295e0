/** "Predict the step": the solver goes on only once the student has said what its next step gives. */
import type { Run, State } from "../protocol";
import { button, html, input, sentence } from "./dom";
import { frameAt } from "./frame";
import type { Session } from "./session";

/** The row that the step after `at` is about, with its states. A step of no row's has nothing to ask. */
function questionAfter(run: Run, at: number): { id: string; old: State; new: State } | undefined {
  const step = run.steps[at];
  const id = step?.changes[0]?.[0] ?? step?.row;
  if (!id) return undefined;
  const [old = null, next = null] = [at, at + 1].map((each) => frameAt(run, each).states.get(id));
  return { id, old, new: next };
}

export class Predictor {
  private readonly box = input({ id: "predict", type: "checkbox" }, ({ checked }) => this.turn(checked));
  private readonly prompt = html("label", { for: "guess" });
  private readonly guess = html("input", { id: "guess", spellcheck: "false", placeholder: "what changes, or: same" });
  private readonly reply = html("span", { id: "reply", role: "status" });
  readonly toggle = html("label", { title: "Give the result of each step before it is shown" }, ["predict", this.box]);
  readonly element = html("div", { id: "prediction", hidden: true }, [
    this.prompt,
    html("div", { class: "row" }, [
      this.guess,
      button("check", "Check (Enter)", "Check", () => void this.check()),
      button("give-up", "Take the step without an answer", "Show me", () => this.advance("")),
    ]),
    this.reply,
  ]);

  constructor(private readonly session: Session) {
    this.guess.addEventListener("keydown", ({ key }) => key === "Enter" && void this.check());
  }

  get isOn(): boolean {
    return this.box.checked && (this.session.run?.steps.length ?? 0) > 0;
  }

  turn(on: boolean): void {
    this.box.checked = on;
    this.reply.textContent = "";
    this.session.choose({ step: this.session.saved.step ?? (on ? 0 : null) });
    this.guess.focus();
  }

  /** The stepper may go back, and forward over a step that asks nothing. */
  move(to: number | null): void {
    const { run, saved } = this.session;
    const at = saved.step ?? 0;
    if (!this.isOn || !run || (to !== null && to <= at)) this.session.choose({ step: to });
    else if (at === run.steps.length) this.turn(false);
    else if (questionAfter(run, at)) this.guess.focus();
    else this.advance("");
  }

  show(): void {
    const { run, saved } = this.session;
    this.element.hidden = !this.isOn;
    if (!run || !this.isOn) return;
    const [step, question] = [run.steps[saved.step ?? 0], questionAfter(run, saved.step ?? 0)];
    const constraint = step?.reasons.find(([label]) => label === "constraint")?.[1];
    const rule = typeof constraint === "string" ? `, by \`${constraint}\`` : "";
    const side = run.sides ? `the state ${run.sides[1]} ` : "";
    const asked = question ? `What is ${side}${question.id} then?` : "It changes nothing: press Enter.";
    this.prompt.replaceChildren(
      ...sentence(step ? `Next is \`${step.title}\`${rule}. ${asked}` : "That was the last step."),
    );
    this.guess.disabled = !step;
  }

  private async check(): Promise<void> {
    const { run, saved } = this.session;
    const question = run && questionAfter(run, saved.step ?? 0);
    if (!question) {
      this.advance("");
      return;
    }
    const objection = await this.session.host
      .request("tip/predict", { answer: this.guess.value, old: question.old, new: question.new })
      .catch((error: unknown) => (error as Error).message);
    if (run !== this.session.run || saved.step !== this.session.saved.step) return;
    if (objection) this.reply.replaceChildren(...sentence(objection));
    else this.advance("Right.");
  }

  private advance(reply: string): void {
    const { run, saved } = this.session;
    [this.guess.value, this.reply.textContent] = ["", reply];
    if (saved.step === run?.steps.length) this.turn(false);
    else this.session.choose({ step: (saved.step ?? 0) + 1 });
  }
}
