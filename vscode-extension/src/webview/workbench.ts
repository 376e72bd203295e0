/** The workbench's page. It runs wherever there is a `Host`. */
import type { Run } from "../protocol";
import { Canvas } from "./canvas";
import { describe, displayControls, optionControls, Stepper, subjectControls } from "./controls";
import { details } from "./details";
import { button, html, icon, select, sentence } from "./dom";
import { exported, type Format, FORMATS, formatsFor } from "./exports";
import { wholeStatesFit } from "./flow";
import { type Frame, frameAt, identity } from "./frame";
import type { Host, News, Saved } from "./host";
import { Session } from "./session";
import { mentions } from "./states";
import { comparison, hasState } from "./tables";
import { type Tab, TABLE, tabsOf } from "./tabs";
import type { Moment, Scene } from "./view";

const ZOOM_STEP = 1.25;

/** Fills `root`, and returns the function that tells the workbench the news. It starts at the first document. */
export function mount(root: HTMLElement, host: Host, saved: Partial<Saved> = {}): (news: News) => void {
  const workbench = new Workbench(root, host, saved);
  return (news) => workbench.session.hear(news);
}

/** A view that is laid out. */
interface Stage {
  scene: Scene;
  tab: Tab | undefined;
  draw: (frame: Frame, selected: string | undefined) => Element[];
}

const statesOf = ({ rows }: Run, { states }: Frame) => new Map(rows.map((row) => [identity(row), states.get(row.id)]));

class Workbench {
  readonly session: Session;
  private readonly choose = (change: Partial<Saved>) => this.session.choose(change);
  private readonly canvas = new Canvas(
    (id) => this.session.select(id),
    (zoom) => this.choose({ zoom }),
  );
  private readonly stepper = new Stepper(this.choose);
  private readonly controls = html("div", { class: "controls" });
  private readonly display = html("span", { class: "options" });
  private readonly problem = html("p", { id: "error", role: "alert" });
  private readonly details = html("div", { id: "description", "aria-live": "polite" });
  private readonly legend = html("span", { id: "legend" }, [
    ...[html("i", { class: "current" }), "step", html("i", { class: "updated" }), "changed"],
    ...[html("i", { class: "queued" }), "queued"],
  ]);
  private readonly zooms = {
    "-": () => this.canvas.zoom(1 / ZOOM_STEP),
    "+": () => this.canvas.zoom(ZOOM_STEP),
    "=": () => this.canvas.zoom(ZOOM_STEP),
    "0": () => this.choose({ zoom: null }),
  };
  private stage: Stage | undefined;
  private laidOutFor: unknown[] = [];
  private inView = "";

  constructor(
    private readonly root: HTMLElement,
    private readonly host: Host,
    saved: Partial<Saved>,
  ) {
    this.session = new Session(host, saved, () => this.render());
    const bar = html("div", { class: "row" }, [
      this.display,
      this.legend,
      button("zoom-out", "Zoom out (-)", icon("M3 8h10"), this.zooms["-"]),
      button("zoom-in", "Zoom in (+)", icon("M3 8h10M8 3v10"), this.zooms["+"]),
      button("fit", "Fit all of it", icon("M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10"), () =>
        this.canvas.fit(),
      ),
    ]);
    root.classList.add("tip-workbench");
    root.tabIndex = -1;
    root.replaceChildren(
      html("header", {}, [this.controls, this.problem]),
      this.canvas.element,
      html("footer", {}, [this.details, this.stepper.element, bar]),
    );
    root.addEventListener("keydown", (event) => this.onKey(event));
    new ResizeObserver(() => this.render()).observe(root);
  }

  private onKey(event: KeyboardEvent): void {
    const { target, key } = event;
    const isTyping = target instanceof HTMLInputElement && ["text", "number"].includes(target.type);
    if (isTyping || event.altKey || event.ctrlKey || event.metaKey) return;
    const walks = { ArrowUp: () => this.walk(-1), ArrowDown: () => this.walk(1) };
    const keys = { ...this.stepper.moves, ...this.zooms, ...(target instanceof HTMLSelectElement ? {} : walks) };
    const action = new Map(Object.entries(keys)).get(key);
    if (!action) return;
    event.preventDefault();
    // A key that is held stops at the result, and does not start over.
    if (!(event.repeat && key === "ArrowRight" && this.session.saved.step === null)) action();
  }

  /** Selects the next or the previous node. */
  private walk(by: number): void {
    const shown = this.canvas.content.querySelectorAll(":not(.pinned *)[data-id]");
    const ids = [...new Set(Array.from(shown, (element) => element.getAttribute("data-id") ?? ""))].filter(Boolean);
    const id = ids[Math.max(0, ids.indexOf(this.session.selected ?? "") + by)];
    if (id) this.session.select(id);
    else if (ids.length === 0) this.canvas.element.scrollBy(0, by * 40);
  }

  private render(): void {
    const { saved, run, pinnedRun, failure, busy, selected } = this.session;
    this.canvas.element.ariaBusy = String(busy);
    const problem = failure ?? run?.problem ?? pinnedRun?.problem?.replace(/^/, "Pinned: ");
    this.problem.hidden = !problem;
    this.problem.replaceChildren(...sentence(problem ?? ""));
    this.stepper.show(saved.step, run?.steps.length ?? 0);
    this.legend.hidden = saved.step === null || run?.sides === null;
    this.details.classList.toggle("stepping", saved.step !== null);
    if (busy) return;

    const inputs = [run, failure, saved.view, saved.whole, saved.variables.join(), this.canvas.width];
    const isNew = inputs.some((input, index) => input !== this.laidOutFor[index]);
    this.laidOutFor = inputs;
    if (isNew) this.stage = run && this.layOut(run);
    const frame = run && frameAt(run, saved.step);
    this.canvas.show(this.stage && frame ? this.stage.draw(frame, selected) : [], saved.zoom, isNew);
    const moment = frame && { frame, selected, rivalStates: undefined };
    this.details.replaceChildren(...(this.stage && moment ? details(this.stage.scene, moment) : []));
    if (isNew) this.showControls();
    this.followAttention();
  }

  private followAttention(): void {
    const { saved, selected } = this.session;
    const inView = JSON.stringify([saved.step, selected, this.stage?.tab?.name]);
    if (inView === this.inView) return;
    const [step, , tab] = JSON.parse(this.inView || "[]") as unknown[];
    if (tab !== this.stage?.tab?.name) this.canvas.element.scrollTo(0, 0);
    const hasStepped = saved.step !== null && (saved.step !== step || tab !== this.stage?.tab?.name);
    this.canvas.bringIntoView(hasStepped ? ":is(.current, .edge.new)" : ".selected");
    this.inView = inView;
  }

  private layOut(run: Run): Stage {
    const { saved, pinnedRun: rival, catalog, tab } = this.session;
    // Names that were chosen for another file would hide everything in this one.
    const variables = run.rows.some(({ text }) => mentions(text, saved.variables)) ? saved.variables : [];
    const rivalTab = rival && tab?.id !== TABLE ? tabsOf(rival).find(({ id }) => id === tab?.id) : undefined;
    const scene: Scene = { run, rival, variables, whole: true, width: this.canvas.width / (rivalTab ? 2 : 1) };
    scene.whole = saved.whole ?? (run.sides === null || wholeStatesFit(scene));
    if (!tab) return { scene, tab, draw: () => [] };
    if (!rival || !saved.pinned) {
      const draw = tab.view(scene);
      return { scene, tab, draw: (frame, selected) => [draw({ frame, selected, rivalStates: undefined })] };
    }

    const names: [string, string] = [describe(saved.pinned, catalog), describe(saved, catalog)];
    const pinnedFrame = frameAt(rival, null);
    const rivalStates = statesOf(rival, pinnedFrame);
    const drawOurs = (tab.id === TABLE ? comparison(names) : tab.view)(scene);
    const drawTheirs = rivalTab?.view({ ...scene, run: rival, rival: run });
    const draw = (frame: Frame, selected: string | undefined) => {
      const ours = drawOurs({ frame, selected, rivalStates });
      if (!drawTheirs) return [ours];
      const moment: Moment = { frame: pinnedFrame, selected: undefined, rivalStates: statesOf(run, frame) };
      return [
        html("section", { class: "pinned" }, [html("h2", {}, [names[0]]), drawTheirs(moment)]),
        html("section", {}, [html("h2", {}, [names[1]]), ours]),
      ];
    };
    return { scene, tab, draw };
  }

  private showControls(): void {
    const { saved, run, catalog, analysis } = this.session;
    const hasStates = run?.rows.some(hasState);
    const tabs = this.session.tabs.map(({ id, name }) => {
      const tab = button(`view-${id}`, "", name, () => this.choose({ view: id }));
      tab.role = "tab";
      tab.ariaSelected = String(id === this.stage?.tab?.id);
      return tab;
    });
    const focused = this.root.ownerDocument.activeElement;
    const hadFocus = this.controls.contains(focused) || this.display.contains(focused);
    this.controls.replaceChildren(
      html("div", { class: "row" }, [...subjectControls(catalog, run, saved, this.choose), ...this.actions()]),
      html("div", { class: "row options" }, optionControls(analysis, run, saved, this.choose)),
      html("div", { class: "row", role: "tablist" }, tabs),
    );
    const whole = this.stage?.scene.whole ?? true;
    this.display.replaceChildren(...(hasStates ? displayControls(saved.variables, whole, this.choose) : []));
    if (hadFocus) (this.root.querySelector<HTMLElement>(`[id="${focused?.id ?? ""}"]`) ?? this.root).focus();
  }

  private actions(): Element[] {
    const { saved, catalog } = this.session;
    const { analysis, options, pinned } = saved;
    const pin = pinned
      ? button("pin", `Stop comparing with ${describe(pinned, catalog)}`, "Unpin", () => this.choose({ pinned: null }))
      : button("pin", "Keep this result, to compare it with the next that you choose", "Pin", () =>
          this.choose({ pinned: { analysis, options }, view: TABLE }),
        );
    const transform = button("transform", "Show the optimised program as a diff", "Transform", () =>
      this.host.showTransform(analysis),
    );
    transform.hidden = !this.session.analysis?.transforms;
    const dot = this.stage?.tab?.dot ?? "";
    const formats = formatsFor(this.canvas.content, dot).map((format) => [format, FORMATS[format]]);
    const exports = select("export", "Export", [["", "Export…"], ...formats], "", (format) => {
      exports.value = "";
      const name = `${analysis}-${this.stage?.tab?.name ?? ""}`.replace(/\W+/g, "-").toLowerCase();
      void exported(format as Format, this.canvas.content, dot).then((bytes) => {
        this.host.save(`${name}.${format}`, bytes);
      });
    });
    exports.disabled = formats.length === 0;
    return [html("span", { class: "actions" }, [transform, pin, exports])];
  }
}
