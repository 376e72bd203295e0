/** Runs the program with `tip-lsp run`, in a worker that stays for the next run unless it has to be stopped. */
import { type Order, type Report, startWorker } from "./messages";
import type { Output } from "./output";

const MOST_CHARACTERS = 50_000;
/** How `tip-lsp run --tell-loops` says which loop the run is in. */
const WHEREABOUTS = new RegExp(`${String.fromCharCode(0x1e)}(.*?)${String.fromCharCode(0x1e)}`, "g");

/** All that a run depends on. */
export interface Job {
  code: string;
  input: string;
  dialect: string;
}

export class Runner {
  private worker: Worker | undefined;
  private printed = 0;
  private loop = "";

  constructor(
    private readonly output: Output,
    private readonly stopButton: HTMLButtonElement,
  ) {
    stopButton.addEventListener("click", () => this.stop(this.loop ? `Stopped in ${this.loop}.` : "Stopped."));
  }

  run(job: Job): void {
    this.clear();
    this.printed = 0;
    this.loop = "";
    this.stopButton.disabled = false;
    this.output.begin(job);
    const worker = (this.worker ??= startWorker((report) => worker === this.worker && this.hear(report)));
    worker.postMessage({
      kind: "run",
      code: job.code,
      flags: [`--dialect=${job.dialect}`, `--input=${job.input}`, "--label-result", "--tell-loops"],
    } satisfies Order);
  }

  clear(): void {
    if (!this.stopButton.disabled) this.stop("");
    this.output.hide();
  }

  private hear(report: Report): void {
    if (report.kind === "failed") this.stop(`The run failed: ${report.reason}.`);
    if (report.kind === "ran") {
      this.stopButton.disabled = true;
      this.output.end();
    }
    if (report.kind !== "output") return;
    for (const [, loop = ""] of report.text.matchAll(WHEREABOUTS)) this.loop = loop.replaceAll("`", "");
    const text = report.text.replace(WHEREABOUTS, "");
    this.output.print(text);
    this.printed += text.length;
    const where = this.loop && `, in ${this.loop}`;
    if (this.printed > MOST_CHARACTERS)
      this.stop(`Stopped after ${MOST_CHARACTERS.toLocaleString("en")} characters of output${where}.`);
  }

  private stop(why: string): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.stopButton.disabled = true;
    this.output.print(why);
    this.output.end();
  }
}
