/** The workbench's page. It runs wherever there is a `Host`. */
import type { Analysis, Run } from "../protocol";
import { Canvas } from "./canvas";
import { describe } from "./choices";
import { displayControls, optionControls, Stepper, subjectControls } from "./controls";
import { details } from "./details";
import { button, html, icon, select, sentence, updateControls } from "./dom";
import { exported, type Format, FORMATS, formatsFor } from "./exports";
import { wholeStatesFit } from "./flow";
import { areComparable, type Frame, frameAt, frameBeside, identity, momentName, withVariables } from "./frame";
import type { Host, News, Saved } from "./host";
import { Predictor } from "./predict";
import { Session } from "./session";
import { SLIDES, type Slides, slides, slidesFor } from "./slides";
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

/** `frame`, to be drawn beside `rivalFrame` of `rival`. */
function beside(run: Run, frame: Frame, rival: Run, rivalFrame: Frame): Moment {
  const rivalStates = areComparable([run, frame], [rival, rivalFrame])
    ? new Map(rival.rows.map((row) => [identity(row), rivalFrame.states.get(row.id)]))
    : undefined;
  return { frame, selected: undefined, rivalFrame, rivalStates };
}

class Workbench {
  readonly session: Session;
  private readonly choose = (change: Partial<Saved>) => this.session.choose(change);
  private readonly canvas = new Canvas(
    (id) => this.session.select(id),
    (zoom) => this.choose({ zoom }),
  );
  private readonly stepper = new Stepper(({ step = null }) => this.predictor.move(step));
  private readonly predictor: Predictor;
  private readonly spoiler = html("p", { id: "spoiler", hidden: true }, [
    "This is a worksheet, so the solution is hidden. ",
    button("predict-steps", "", "Predict its steps", () => {
      this.predictor.turn(true);
      void this.session.reveal();
    }),
    " ",
    button("reveal", "", "Show it", () => void this.session.reveal()),
  ]);
  private readonly exports = select("export", "Export", [["", "Export…"]], "", (to) => void this.export(to as Format));
  private readonly subject = html("span", { class: "group" });
  private readonly buttons = html("span", { class: "group" });
  private readonly options = html("div", { class: "row options" });
  private readonly tabs = html("div", { class: "row", role: "tablist" });
  private readonly display = html("span", { class: "options" });
  private readonly problem = html("p", { id: "error", role: "alert" });
  private readonly aside = html("p", { id: "aside", hidden: true }, [
    "This view shows the result. It does not follow the steps.",
  ]);
  private readonly running = html("p", { id: "running", role: "status" });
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
  private controlsFor: Analysis[] | undefined;
  private inView = "";

  constructor(
    private readonly root: HTMLElement,
    private readonly host: Host,
    saved: Partial<Saved>,
  ) {
    this.session = new Session(host, saved, () => this.render());
    this.predictor = new Predictor(this.session);
    this.stepper.element.append(this.predictor.toggle);
    const controls = html("div", { class: "controls" }, [
      html("div", { class: "row" }, [this.subject, html("span", { class: "actions" }, [this.buttons, this.exports])]),
      this.options,
      this.tabs,
    ]);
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
      html("header", {}, [controls, this.problem, this.spoiler, this.aside, this.running]),
      this.canvas.element,
      html("footer", {}, [this.details, this.predictor.element, this.stepper.element, bar]),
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
    const { saved, catalog, run, pinnedRun, failure, busy, isStale, selected } = this.session;
    this.canvas.element.ariaBusy = String(busy);
    this.root.classList.toggle("busy", busy);
    this.root.classList.toggle("stale", isStale);
    const running = busy
      ? `Running ${describe(saved, catalog)}…${isStale && run ? " The faded result is old." : ""}`
      : "";
    if (this.running.textContent !== running) this.running.textContent = running;
    this.stepper.show(saved.step, run?.steps.length ?? 0, isStale);
    if (busy) {
      if (catalog !== this.controlsFor) this.showControls();
      this.exports.disabled = true;
      return;
    }
    if (this.predictor.isOn && saved.step === null) {
      this.choose({ step: 0 });
      return;
    }
    this.predictor.show();
    this.spoiler.hidden = !run?.hidden;
    const problems = [
      failure ?? run?.problem,
      pinnedRun?.problem !== run?.problem && pinnedRun?.problem?.replace(/^/, "Pinned: "),
    ];
    const problem = problems.filter(Boolean).join("\n");
    this.problem.hidden = !problem;
    this.problem.replaceChildren(...sentence(problem));
    this.legend.hidden = saved.step === null || run?.sides === null;
    this.details.classList.toggle("stepping", saved.step !== null);

    const inputs = [run, failure, saved.view, saved.whole, saved.variables.join(), this.canvas.width];
    const isNew = inputs.some((input, index) => input !== this.laidOutFor[index]);
    this.laidOutFor = inputs;
    const draw = (columns: number) => {
      if (isNew) this.stage = run && this.layOut(run, columns);
      const frame = this.stage && frameAt(this.stage.scene.run, saved.step);
      this.canvas.show(this.stage && frame ? this.stage.draw(frame, selected) : [], saved.zoom, isNew);
      return frame;
    };
    let frame = draw(2);
    if (isNew && this.canvas.isStacked) frame = draw(1);
    this.aside.hidden = saved.step === null || !this.stage?.tab?.isResult;
    const moment = frame && { frame, selected };
    this.details.replaceChildren(...(this.stage && moment ? details(this.stage.scene, moment) : []));
    if (isNew) this.showControls();
    this.showExports();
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

  /** With two `columns`, a run has half of the width if another is drawn beside it. */
  private layOut(whole: Run, columns: number): Stage {
    const { saved, pinnedRun, catalog, tab } = this.session;
    // Names that were chosen for another file would hide everything in this one.
    const variables = whole.rows.some(({ text }) => mentions(text, saved.variables)) ? saved.variables : [];
    const [run, rival] = [withVariables(whole, variables), pinnedRun && withVariables(pinnedRun, variables)];
    const rivalTab = rival && tab?.id !== TABLE ? tabsOf(rival).find(({ id }) => id === tab?.id) : undefined;
    const scene: Scene = { run, rival, variables, whole: true, width: this.canvas.width / (rivalTab ? columns : 1) };
    scene.whole = saved.whole ?? (run.sides === null || wholeStatesFit(scene));
    if (!tab) return { scene, tab, draw: () => [] };
    if (!rival || !saved.pinned) {
      const draw = tab.view(scene);
      return { scene, tab, draw: (frame, selected) => [draw({ frame, selected })] };
    }

    const names: [string, string] = [describe(saved.pinned, catalog), describe(saved, catalog)];
    const drawOurs = (tab.id === TABLE ? comparison(names) : tab.view)(scene);
    const drawTheirs = rivalTab?.view({ ...scene, run: rival, rival: run });
    const draw = (frame: Frame, selected: string | undefined) => {
      const pinnedFrame = frameBeside(rival, frame);
      const ours = drawOurs({ ...beside(run, frame, rival, pinnedFrame), selected });
      if (!drawTheirs) return [ours];
      const heading = (name: string, of: Run, at: Frame) =>
        html("h2", {}, [frame.at === Infinity || tab.isResult ? name : `${name}: ${momentName(of, at)}`]);
      const theirs = drawTheirs(beside(rival, pinnedFrame, run, frame));
      return [
        html("section", { class: "pinned" }, [heading(names[0], rival, pinnedFrame), theirs]),
        html("section", {}, [heading(names[1], run, frame), ours]),
      ];
    };
    return { scene, tab, draw };
  }

  private showControls(): void {
    const { saved, run, catalog, analysis, isStale } = this.session;
    this.controlsFor = catalog;
    const hasStates = run?.rows.some(hasState);
    const tabs = this.session.tabs.map(({ id, name }) => {
      const tab = button(`view-${id}`, "", name, () => this.choose({ view: id }));
      tab.role = "tab";
      tab.ariaSelected = String(id === this.stage?.tab?.id);
      return tab;
    });
    const focused = this.root.ownerDocument.activeElement;
    const hadFocus = this.root.contains(focused);
    updateControls(this.subject, subjectControls(this.session, this.choose));
    updateControls(this.buttons, this.actions());
    updateControls(this.options, optionControls(analysis, isStale ? undefined : run, saved, this.choose));
    updateControls(this.tabs, tabs);
    const whole = this.stage?.scene.whole ?? true;
    updateControls(this.display, hasStates ? displayControls(saved.variables, whole, this.choose) : []);
    // The keys must go on working when the focused control has moved or is gone.
    if (hadFocus && focused !== this.root.ownerDocument.activeElement)
      (focused?.isConnected ? (focused as HTMLElement) : this.root).focus();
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
    return [transform, pin];
  }

  private showExports(): void {
    const { step, pinned, variables } = this.session.saved;
    // Graphviz lays out its own picture, and the server writes that of the whole result.
    const isPart = step !== null || pinned !== null || variables.length > 0;
    const formats = formatsFor(this.canvas.content, this.stage?.tab?.dot ?? "").map(
      (format) => new Option(format === "dot" && isPart ? "DOT of the whole result" : FORMATS[format], format),
    );
    const { scene, tab } = this.stage ?? {};
    const allSteps = scene && !tab?.isResult ? slidesFor(this.canvas.content, scene.run) : [];
    formats.push(...allSteps.map(([format, text]) => new Option(text, format)));
    const options = [new Option("Export…", ""), ...formats];
    const isNew = options.map(({ text }) => text).join("") !== this.exports.textContent;
    if (isNew) this.exports.replaceChildren(...options);
    this.exports.disabled = formats.length === 0;
  }

  private async export(format: Format | Slides): Promise<void> {
    const { saved, catalog } = this.session;
    const { scene, tab, draw } = this.stage as Stage;
    const frame = frameAt(scene.run, tab?.isResult ? null : saved.step);
    const title = describe(saved, catalog) + (frame.at === Infinity ? "" : `: ${momentName(scene.run, frame)}`);
    const name = `${saved.analysis}-${tab?.name ?? ""}`.replace(/\W+/g, "-").toLowerCase();
    this.exports.value = "";
    if (format in SLIDES) {
      const file = slides(format as Slides, scene.run, describe(saved, catalog), (at) => {
        this.canvas.show(draw(frameAt(scene.run, at), undefined), saved.zoom, false);
        return this.canvas.content;
      });
      this.render();
      this.host.save(`${name}-steps.${format === "zip" ? "zip" : "tex"}`, file);
      return;
    }
    this.host.save(`${name}.${format}`, await exported(format as Format, this.canvas.content, title, tab?.dot ?? ""));
  }
}
