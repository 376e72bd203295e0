/** Runs the program with `tip-lsp run`, in a worker that stays for the next run unless it has to be stopped. */
import { type Order, type Report, startWorker } from "./messages";

const MOST_CHARACTERS = 50_000;

export class Runner {
  private worker: Worker | undefined;
  private printed = 0;

  constructor(
    private readonly output: HTMLElement,
    private readonly stopButton: HTMLButtonElement,
  ) {
    stopButton.addEventListener("click", () => this.stop("Stopped."));
  }

  run(code: string, input: string, dialect: string): void {
    if (!this.stopButton.disabled) this.stop("");
    this.printed = 0;
    this.output.hidden = this.stopButton.disabled = false;
    this.output.textContent = "Running…\n";
    const worker = (this.worker ??= startWorker((report) => worker === this.worker && this.hear(report)));
    worker.postMessage({
      kind: "run",
      code,
      flags: [`--dialect=${dialect}`, `--input=${input}`, "--label-result"],
    } satisfies Order);
  }

  /** Called when another program is opened. */
  clear(): void {
    if (!this.stopButton.disabled) this.stop("");
    this.output.hidden = true;
  }

  private hear(report: Report): void {
    if (report.kind === "ran") this.stopButton.disabled = true;
    if (report.kind === "failed") this.stop(`The run failed: ${report.reason}.`);
    if (report.kind !== "output") return;
    this.print(report.text);
    if (this.printed > MOST_CHARACTERS)
      this.stop(`Stopped after ${MOST_CHARACTERS.toLocaleString("en")} characters of output.`);
  }

  private print(text: string): void {
    if (this.printed === 0) {
      this.output.textContent = "";
      this.output.scrollIntoView({ block: "nearest" });
    }
    this.printed += text.length;
    this.output.append(text);
  }

  private stop(why: string): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.stopButton.disabled = true;
    this.print(why);
    this.output.scrollTop = this.output.scrollHeight;
  }
}
