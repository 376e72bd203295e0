/** What a run has printed. Its places are links, and its fault is marked in the editor, until the program changes. */
import { html } from "../webview/dom";
import type { Editor } from "./editor";
import { byId, link, setText } from "./page";
import type { Job } from "./runner";
import { type Line, readLine } from "./transcript";

export class Output {
  private readonly section = byId("run-result");
  private readonly log = byId("output");
  private job: Job | undefined;
  private isRunning = false;
  private isRefused = false;
  private unfinishedLine = "";
  /** The first error. A program that is refused may have several. */
  private fault: { line: Line; element: HTMLElement } | undefined;
  private scrolling: number | undefined;

  /** `current` is what a run would get now. */
  constructor(
    private readonly editor: Editor,
    private readonly current: () => Job,
  ) {}

  begin(job: Job): void {
    this.job = job;
    this.isRunning = true;
    this.isRefused = false;
    this.unfinishedLine = "";
    this.fault = undefined;
    this.log.replaceChildren();
    this.section.hidden = false;
    this.refresh();
    this.section.scrollIntoView({ block: "nearest" });
  }

  print(text: string): void {
    const lines = (this.unfinishedLine + text).split("\n");
    this.unfinishedLine = lines.pop() ?? "";
    for (const line of lines) this.append(readLine(line));
    this.scrolling ??= requestAnimationFrame(() => this.scroll());
  }

  end(): void {
    if (this.unfinishedLine) this.print("\n");
    if (!this.log.hasChildNodes()) this.print("The program ended with no output.\n");
    this.isRunning = false;
    this.refresh();
    this.section.scrollIntoView({ block: "nearest" });
    this.scroll();
  }

  hide(): void {
    this.job = undefined;
    this.section.hidden = true;
    this.editor.markFault(undefined);
  }

  /** Called when the program, its input or its dialect has changed. */
  refresh(): void {
    const { job, log, fault } = this;
    if (!job) return;
    const now = this.current();
    const changed = (["code", "input", "dialect"] as const).find((key) => job[key] !== now[key]);
    const old = changed && `old: the ${changed === "code" ? "program" : changed} has changed since this run`;
    setText("output-state", [this.isRunning && "running…", old].filter(Boolean).join(", "));
    this.section.classList.toggle("old", !!changed);
    for (const place of log.querySelectorAll("button")) place.disabled = changed === "code";
    const { place, message = "" } = fault?.line ?? {};
    this.editor.markFault(place && !changed && !this.isRunning && !this.isRefused ? { place, message } : undefined);
  }

  private append(line: Line): void {
    const { before, place, after, severity } = line;
    if (!place && !severity) {
      this.log.append(`${before}\n`);
      return;
    }
    const links = place ? [link(`${place.line}:${place.column}`, () => this.editor.goToPlace(place))] : [];
    const element = html("span", { class: severity }, [before, ...links, `${after}\n`]);
    this.log.append(element);
    if (line.isRefusal) this.isRefused = true;
    if (severity === "error") this.fault ??= { line, element };
  }

  /** To the end, unless that would hide the first line of the fault. */
  private scroll(): void {
    this.scrolling = undefined;
    this.log.scrollTop = this.fault ? this.fault.element.offsetTop - 6 : this.log.scrollHeight;
  }
}
