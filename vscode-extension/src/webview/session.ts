/** What the user chose, and the server's answers to that. It knows nothing of the page. */
import type { Analysis, Choice, Position, Range, Run, RunParams } from "../protocol";
import { isIntraprocedural, lensFor } from "./choices";
import { contains, thingAt } from "./frame";
import type { Host, News, Saved } from "./host";
import { type Tab, tabsOf } from "./tabs";

export const ALL_FUNCTIONS = "*";

const DEFAULTS: Saved = {
  analysis: "cfg",
  options: {},
  variables: [],
  function: null,
  view: "",
  step: null,
  stepsOf: null,
  pinned: null,
  whole: null,
  zoom: null,
};
const NOT_ANALYSED = "This file is not analysed: it is closed, too large, or not a local file.";

export class Session {
  saved: Saved;
  catalog: Analysis[] = [];
  run: Run | undefined;
  pinnedRun: Run | undefined;
  /** Why there is no run. */
  failure: string | undefined;
  busy = true;
  /** The run is of another text or choice than the present one, and its successor is being computed. */
  isStale = true;
  selected: string | undefined;
  private uri: string | undefined;
  private version = 0;
  /** The worksheet whose solution the user has asked for. */
  private revealed: string | undefined;
  private cursor: Position | null = null;
  /** The choices that `run` was computed for. */
  private params: RunParams | undefined;
  private loading = new AbortController();
  private highlighted: Range | null = null;
  private lensStep: number | null = null;
  private lensIsMoving = false;

  constructor(
    readonly host: Host,
    saved: Partial<Saved>,
    private readonly onChange: () => void,
  ) {
    this.saved = { ...DEFAULTS, ...saved };
  }

  get analysis(): Analysis | undefined {
    return this.catalog.find(({ name }) => name === this.saved.analysis);
  }

  get tabs(): Tab[] {
    return this.run ? tabsOf(this.run, this.analysis) : [];
  }

  /** The chosen view is remembered while an analysis that lacks it is shown. */
  get tab(): Tab | undefined {
    const { tabs } = this;
    return tabs.find(({ id }) => id === this.saved.view) ?? tabs[0];
  }

  /** Whether each run is of one function. Beside one that follows calls, the other has the whole program too. */
  get isByFunction(): boolean {
    const { saved, catalog } = this;
    return isIntraprocedural(saved, catalog) && (!saved.pinned || isIntraprocedural(saved.pinned, catalog));
  }

  hear(news: News): void {
    if (news.type === "choose") {
      this.update(news.change);
      return;
    }
    this.cursor = news.cursor;
    if (news.type === "cursor") {
      this.followCursor(news.cursor);
      return;
    }
    // A restored page keeps its step. After an edit, the old step means nothing.
    const isOther = news.uri !== this.uri || news.version !== this.version;
    if (this.uri !== undefined && isOther) this.saved = { ...this.saved, step: null };
    if (news.uri !== this.uri) this.revealed = undefined;
    ({ uri: this.uri, version: this.version } = news);
    this.isStale = true;
    void this.load();
  }

  /** For the user's own choices, which the lens follows. */
  choose(change: Partial<Saved>): void {
    this.update(change);
    if (change.analysis || change.options || change.variables) this.host.setLens(lensFor(this.saved, this.catalog));
  }

  async reveal(): Promise<void> {
    [this.revealed, this.isStale] = [this.uri, true];
    await this.load();
  }

  select(id: string): void {
    if (this.isStale) return;
    this.selected = id;
    const range = this.tab?.things.find((thing) => thing.id === id)?.range;
    if (range) this.host.reveal(range);
    this.onChange();
  }

  private update(change: Partial<Saved>): void {
    const subject = ({ analysis, options, pinned, function: name }: Saved) =>
      JSON.stringify([analysis, options, pinned, name]);
    const [before, viewBefore] = [subject(this.saved), this.saved.view];
    this.saved = { ...this.saved, ...change };
    const { view } = this.saved;
    const lacksGraph = view !== "cfg" && view !== this.run?.graph && this.run?.graphs.includes(view);
    const isOther = subject(this.saved) !== before;
    if (isOther) [this.saved.step, this.isStale] = [null, true];
    if (isOther || (this.saved.view !== viewBefore && (lacksGraph || this.busy))) void this.load();
    else this.settle();
  }

  private followCursor(cursor: Position): void {
    const functionAt = (place: Position) => this.run?.functions.find(({ range }) => contains(range, place))?.name;
    const [asked, entered] = [this.params?.position, functionAt(cursor)];
    const follows = asked && (this.isByFunction || this.run?.function) && this.saved.step === null;
    if (follows && entered && entered !== (this.run?.function ?? functionAt(asked)) && !this.busy) {
      this.isStale = true;
      return void this.load();
    }
    this.selected = thingAt(this.tab?.things ?? [], cursor)?.id;
    this.onChange();
  }

  private paramsFor({ analysis, options }: Choice, uri: string): RunParams {
    const { pinned, view, step, stepsOf } = this.saved;
    const name = this.saved.function ?? (step === null ? null : stepsOf);
    const isNamed = name !== null && name !== ALL_FUNCTIONS;
    const isAtCursor = this.saved.function === null && (!pinned || this.isByFunction);
    return {
      textDocument: { uri },
      analysis,
      graph: view,
      ...(uri === this.revealed && { reveal: true }),
      options: isNamed ? { ...options, function: name } : options,
      position: isAtCursor ? (this.cursor ?? { line: 0, character: 0 }) : null,
    };
  }

  private async load(): Promise<void> {
    const { uri, host } = this;
    if (uri === undefined) return;
    this.loading.abort();
    const { signal } = (this.loading = new AbortController());
    this.busy = true;
    this.settle();
    // The catalog comes at once, so the controls can offer a way out of a long run. If it fails, so does the run.
    const catalog = await host.request("tip/catalog", {}, signal).catch(() => this.catalog);
    if (this.loading.signal !== signal) return;
    this.catalog = catalog;
    this.settle();
    const { saved } = this;
    const params = this.paramsFor(saved, uri);
    const [run, pinned] = await Promise.allSettled([
      host.request("tip/run", params, signal),
      saved.pinned && host.request("tip/run", this.paramsFor(saved.pinned, uri), signal),
    ]);
    if (signal.aborted) return;
    this.run = (run.status === "fulfilled" && run.value) || undefined;
    this.pinnedRun = (pinned.status === "fulfilled" && pinned.value) || undefined;
    this.failure = run.status === "rejected" ? (run.reason as Error).message : this.run ? undefined : NOT_ANALYSED;
    if (pinned.status === "rejected") this.failure ??= `Pinned: ${(pinned.reason as Error).message}`;
    this.params = params;
    this.busy = this.isStale = false;
    // The server may have forgotten the step.
    if (this.saved.step !== null) this.lensStep = null;
    if (this.run) {
      const { functions, steps } = this.run;
      const { step, function: name } = this.saved;
      if (step !== null && step > steps.length) this.saved.step = null;
      if (name !== ALL_FUNCTIONS && !functions.some((each) => each.name === name)) this.saved.function = null;
      this.selected = this.cursor ? thingAt(this.tab?.things ?? [], this.cursor)?.id : undefined;
    }
    this.settle();
    // The cursor may have gone to another function meanwhile.
    if (this.cursor && params.position && this.cursor !== params.position) this.followCursor(this.cursor);
  }

  private settle(): void {
    const { step } = this.saved;
    if (step === null) this.saved.stepsOf = null;
    else if (!this.busy) this.saved.stepsOf = this.run?.function ?? null;
    this.host.remember(this.saved);
    const range = (step && !this.isStale && this.run?.steps[step - 1]?.range) || null;
    if (range !== this.highlighted) this.host.highlight((this.highlighted = range));
    void this.moveLens();
    this.onChange();
  }

  /** One request at a time, so that the last step is the one that stays. */
  private async moveLens(): Promise<void> {
    if (this.lensIsMoving) return;
    this.lensIsMoving = true;
    while (this.params && this.lensStep !== this.saved.step) {
      this.lensStep = this.saved.step;
      // A server that fails this has failed `tip/run` too, which the user is told.
      await this.host.request("tip/showStep", { ...this.params, step: this.lensStep }).catch(() => null);
    }
    this.lensIsMoving = false;
  }
}
