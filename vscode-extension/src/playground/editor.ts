/** The editor, and all that it shows of the server's results. */
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, indentOnInput } from "@codemirror/language";
import { nextDiagnostic, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension, type Text } from "@codemirror/state";
import { Decoration, EditorView, highlightActiveLine, keymap, lineNumbers, type ViewUpdate } from "@codemirror/view";
import type * as lsp from "vscode-languageserver-protocol";
import { isFault } from "../faults";
import { html } from "../webview/dom";
import { assistance, toChanges } from "./assistance";
import { brackets } from "./brackets";
import { language } from "./language";
import { faultMarks, hintMark, layers, proofMark, witnessMark } from "./marks";
import { showBanner } from "./page";
import { describe, type Offer, toSquiggle } from "./problems";
import { type Server, textDocument, toOffset, toPosition, toSpan, URI, wholeOf } from "./server";
import type { Place } from "./transcript";

const MOST_LISTED = 200;
const AUTOMATIC: lsp.CodeActionTriggerKind = 2;

export interface EditorHost {
  parent: HTMLElement;
  problems: HTMLElement;
  /** `removed` counts the characters that the edit deleted or replaced. */
  edited(removed: number): void;
  cursorMoved(): void;
  /** Without `input`, it is that of the page's field. */
  run(input?: string): void;
}

const samePlace = (one: lsp.Position, other: lsp.Position) =>
  one.line === other.line && one.character === other.character;

export class Editor {
  readonly view: EditorView;
  private readonly extensions: Extension;
  /** What the server has said so far about one text. */
  private found?: { text: Text; diagnostics: lsp.Diagnostic[]; fixes: lsp.CodeAction[]; witnesses: lsp.CodeLens[] };
  /** The requests about the current text. An edit cancels them, so that the server can drop that text. */
  private requests = new AbortController();
  private readonly latestQuestions = new Map<string, object>();

  constructor(
    private readonly server: Server,
    private readonly page: EditorHost,
  ) {
    const run = () => {
      page.run();
      return true;
    };
    this.extensions = [
      [lineNumbers(), highlightActiveLine(), history(), indentOnInput(), bracketMatching(), brackets, language],
      EditorView.lineWrapping,
      assistance(server, this.goTo),
      Object.values(layers).map(({ field }) => field),
      keymap.of([
        { key: "Mod-Enter", run },
        { key: "F8", run: nextDiagnostic },
        { key: "F9", run: () => this.slice(false), shift: () => this.slice(true), preventDefault: true },
        { key: "Mod-.", run: () => this.writeContract() },
        { key: "Escape", run: () => this.clearSlice() },
      ]),
      keymap.of([...defaultKeymap, ...historyKeymap]),
      EditorView.contentAttributes.of({ "aria-label": "TIP program" }),
      // The page opens a dropped file as a draft of its own.
      EditorView.domEventHandlers({ drop: ({ dataTransfer }) => !!dataTransfer?.files.length }),
      EditorView.updateListener.of((update) => this.onUpdate(update)),
    ];
    this.view = new EditorView({ parent: page.parent });
  }

  get text(): Text {
    return this.view.state.doc;
  }

  /** It starts a new history: undoing must not turn one draft into another. */
  open(code: string, cursor: number): void {
    const doc = this.view.state.toText(code);
    const anchor = Math.min(cursor, doc.length);
    this.view.setState(EditorState.create({ doc, selection: { anchor }, extensions: this.extensions }));
    this.view.dispatch({ effects: EditorView.scrollIntoView(anchor, { y: "nearest" }) });
    this.page.problems.replaceChildren();
    this.sendText();
  }

  readonly goTo = (range: lsp.Range): void => this.focus(toOffset(this.text, range.start));

  goToPlace(place: Place): void {
    this.focus(this.offsetOf(place));
  }

  focus(anchor: number): void {
    this.view.dispatch({ selection: { anchor }, scrollIntoView: true });
    this.view.focus();
  }

  replaceText(code: string): void {
    this.view.dispatch({ changes: { from: 0, to: this.text.length, insert: code } });
    this.focus(0);
  }

  markFault(fault: { place: Place; message: string } | undefined): void {
    if (!fault && !this.view.state.field(layers.fault.field, false)?.size) return;
    layers.fault.show(this.view, fault ? faultMarks(this.text, this.offsetOf(fault.place), fault.message) : []);
    if (fault) this.scrollTo(this.offsetOf(fault.place));
  }

  /** What the server said must not outlast it, since edits no longer update it. */
  forgetResults(): void {
    this.found = undefined;
    this.view.dispatch(setDiagnostics(this.view.state, []));
    for (const layer of [layers.hints, layers.witnesses]) layer.show(this.view, []);
    this.page.problems.replaceChildren(html("li", {}, ["The program is not analysed."]));
  }

  /** Marks a range for the panel, which keeps the focus. */
  reveal(range: lsp.Range): void {
    const { from, to } = toSpan(this.text, range);
    this.view.dispatch({ selection: { anchor: from } });
    layers.revealed.show(this.view, from < to ? [Decoration.mark({ class: "revealed" }).range(from, to)] : []);
    this.scrollTo(from);
  }

  /** Fades all that is outside the slice of the cursor's statement, until the next edit or Escape. */
  slice(forward: boolean, position = toPosition(this.text, this.view.state.selection.main.head)): true {
    const { signal } = this.requests;
    this.server.request<lsp.Range[] | null>("tip/slice", { textDocument, position, forward }, signal).then(
      (ranges) => {
        if (signal.aborted || !ranges) return;
        const spans = ranges.map((range) => toSpan(this.text, range)).filter(({ from, to }) => from < to);
        const marks = spans.map(({ from, to }) => Decoration.mark({ class: "faded" }).range(from, to));
        layers.faded.show(this.view, marks);
        showBanner("notice", marks.length > 0 ? undefined : "The slice is the whole program.");
        this.view.focus();
      },
      (error: unknown) =>
        signal.aborted || showBanner("notice", error instanceof Error ? error.message : String(error)),
    );
    return true;
  }

  private clearSlice(): boolean {
    const isShown = this.view.state.field(layers.faded.field).size > 0;
    layers.faded.show(this.view, []);
    return isShown;
  }

  markStep(range: lsp.Range | null): void {
    const line = range && this.text.lineAt(toOffset(this.text, range.start)).from;
    layers.step.show(this.view, line === null ? [] : [Decoration.line({ class: "step" }).range(line)]);
    if (line !== null) this.scrollTo(line);
  }

  /** Diagnostics arrive a second time for the same text, now with the path of each witness. */
  showDiagnostics(diagnostics: lsp.Diagnostic[]): void {
    const { text } = this;
    const found = this.found?.text === text ? this.found : { text, diagnostics, fixes: [], witnesses: [] };
    found.diagnostics = diagnostics;
    this.found = found;
    const squiggles = diagnostics.map((each) => toSquiggle(text, each, () => this.draw(each)));
    this.view.dispatch(setDiagnostics(this.view.state, squiggles));
    this.showProblems();
    this.askForHints();
    this.askForWitnesses();
    if (diagnostics.length === 0) return;
    this.ask<lsp.CodeAction>("codeAction", (fixes) => {
      found.fixes = fixes;
      if (fixes.length > 0) this.showProblems();
    });
  }

  /** On a worksheet. It tells whether the cursor's line had a hint left. */
  takeHint(): Promise<boolean> {
    return this.applyAction(/^Hint/);
  }

  private writeContract(): true {
    const nothing = "No contract was found to add here. Try a warning, or the first line of a loop or a function.";
    this.applyAction(/^Add `(?:requires|ensures|invariant) /).then(
      (isApplied) => showBanner("notice", isApplied ? undefined : nothing),
      () => undefined,
    );
    return true;
  }

  private async applyAction(wanted: RegExp): Promise<boolean> {
    const { text } = this;
    const start = toPosition(text, this.view.state.selection.main.head);
    const params = { textDocument, range: { start, end: start } };
    const actions = await this.server.request<lsp.CodeAction[] | null>("textDocument/codeAction", params);
    const edits = actions?.find(({ title }) => wanted.test(title))?.edit?.changes?.[URI];
    if (edits && text === this.text) this.view.dispatch({ changes: toChanges(text, edits) });
    this.view.focus();
    return edits !== undefined;
  }

  askForHints(): void {
    this.page.parent.classList.add("old-hints");
    this.ask<lsp.InlayHint>("inlayHint", (hints) => {
      this.page.parent.classList.remove("old-hints");
      layers.hints.show(
        this.view,
        hints.map((hint) => hintMark(this.text, hint, this.goTo)),
      );
    });
  }

  askForWitnesses(): void {
    this.ask<lsp.CodeLens>("codeLens", (all) => {
      const proofs = all.filter(({ command }) => command?.command === "tip.showProof");
      const lenses = all.filter((lens) => !proofs.includes(lens));
      const isNews = JSON.stringify(lenses) !== JSON.stringify(this.found?.witnesses);
      layers.witnesses.show(this.view, [
        ...lenses.map((lens) => witnessMark(this.text, lens, () => this.replay(lens))),
        ...proofs.map((lens) => proofMark(this.text, lens)),
      ]);
      if (this.found) this.found.witnesses = lenses;
      if (isNews) this.showProblems();
    });
  }

  private offsetOf({ line, column }: Place): number {
    const { from, text } = this.text.line(Math.min(line, this.text.lines));
    return (
      from +
      Array.from(text)
        .slice(0, column - 1)
        .join("").length
    );
  }

  /** Only the editor scrolls. On a narrow screen, the page must stay with the panel. */
  private scrollTo(offset: number): void {
    const { top, bottom } = this.view.lineBlockAt(offset);
    const { scrollTop, clientHeight } = this.view.scrollDOM;
    if (top < scrollTop || bottom > scrollTop + clientHeight) this.view.scrollDOM.scrollTop = top - clientHeight / 2;
  }

  private replay({ command }: lsp.CodeLens): void {
    this.page.run((command?.arguments?.[1] as string[]).join(", "));
  }

  // eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- It says what the method answers.
  private ask<T>(method: string, show: (answer: T[]) => void): void {
    const { signal } = this.requests;
    const params = { textDocument, range: wholeOf(this.text), context: { diagnostics: [], triggerKind: AUTOMATIC } };
    // A question that was asked under earlier settings may be answered last.
    this.latestQuestions.set(method, params);
    this.server.request<T[] | null>(`textDocument/${method}`, params, signal).then(
      (answer) => signal.aborted || this.latestQuestions.get(method) !== params || show(answer ?? []),
      () => undefined,
    );
  }

  /** It also starts a server that has stopped. */
  sendText(): void {
    this.requests.abort();
    this.requests = new AbortController();
    this.server.setText(this.text.toString());
  }

  private onUpdate({ docChanged, selectionSet, changes, view }: ViewUpdate): void {
    if (docChanged) {
      this.sendText();
      let removed = 0;
      changes.iterChangedRanges((from, to) => (removed += to - from));
      this.page.edited(removed);
    }
    if (!selectionSet || !view.hasFocus) return;
    this.page.cursorMoved();
    if (view.state.field(layers.revealed.field).size > 0) layers.revealed.show(view, []);
  }

  private offersFor({ range, code }: lsp.Diagnostic): Offer[] {
    const { text, fixes = [], witnesses = [] } = this.found ?? {};
    const isOurs = (other: lsp.Diagnostic) => other.code === code && samePlace(other.range.start, range.start);
    const apply = ({ edit }: lsp.CodeAction) => {
      if (text !== this.text) return;
      this.view.dispatch({ changes: toChanges(text, edit?.changes?.[URI] ?? []) });
      this.view.focus();
    };
    return [
      ...witnesses
        .filter((lens) => samePlace(lens.range.start, range.start))
        .map((lens) => ({ title: `▷ ${lens.command?.title ?? ""}`, action: () => this.replay(lens) })),
      ...fixes
        .filter((fix) => fix.diagnostics?.some(isOurs))
        .map((fix) => ({ title: fix.title.replaceAll("`", ""), action: () => apply(fix) })),
      ...(isFault(code)
        ? [{ title: "Fade what cannot affect this", action: () => this.slice(false, range.start) }]
        : []),
    ];
  }

  private draw(diagnostic: lsp.Diagnostic): HTMLElement {
    return describe(diagnostic, this.offersFor(diagnostic), this.goTo);
  }

  private showProblems(): void {
    if (this.found?.text !== this.text) return;
    const { diagnostics } = this.found;
    const bySeverity = diagnostics.toSorted((one, other) => (one.severity ?? 1) - (other.severity ?? 1));
    const rows: (Node | string)[] = bySeverity.slice(0, MOST_LISTED).map((each) => this.draw(each));
    if (diagnostics.length > MOST_LISTED) rows.push(`and ${diagnostics.length - MOST_LISTED} more`);
    // Fixes and witnesses come a moment after the diagnostics, which must not cost a keyboard user their place.
    const list = this.page.problems;
    const focused = list.querySelector(":focus")?.textContent;
    list.replaceChildren(...(rows.length > 0 ? rows : ["None."]).map((row) => html("li", {}, [row])));
    [...list.querySelectorAll("button")].find(({ textContent }) => textContent === focused)?.focus();
  }
}
