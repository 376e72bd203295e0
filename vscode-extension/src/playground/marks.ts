/** What the page draws into the text: inlay hints, witnesses, the fault of a run, and the panel's step and selection. */
import { type Range, StateEffect, StateField, type Text } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, WidgetType } from "@codemirror/view";
import type * as lsp from "vscode-languageserver-protocol";
import { html, sentence } from "../webview/dom";
import { link } from "./page";
import { toOffset } from "./server";

/** Decorations that are replaced all at once, and until then move with the edits, if they outlast one. */
function layer(outlastsEdits = true) {
  const replace = StateEffect.define<DecorationSet>();
  const field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (marks, { effects, changes }) =>
      effects.find((effect) => effect.is(replace))?.value ??
      (outlastsEdits || changes.empty ? marks.map(changes) : Decoration.none),
    provide: (self) => EditorView.decorations.from(self),
  });
  const show = (view: EditorView, marks: Range<Decoration>[]) =>
    view.dispatch({ effects: replace.of(Decoration.set(marks, true)) });
  return { field, show };
}

export const layers = {
  hints: layer(),
  witnesses: layer(),
  fault: layer(),
  step: layer(),
  revealed: layer(),
  faded: layer(false),
};

class Widget extends WidgetType {
  /** `shows` identifies the widget, so it must cover all that `draw` depends on. */
  constructor(
    private readonly shows: unknown,
    private readonly draw: () => HTMLElement,
  ) {
    super();
  }

  override eq(other: Widget): boolean {
    return JSON.stringify(this.shows) === JSON.stringify(other.shows);
  }

  toDOM(): HTMLElement {
    return this.draw();
  }

  /** A click beside a link places the cursor. */
  override ignoreEvent({ target }: Event): boolean {
    return target instanceof HTMLButtonElement;
  }
}

/** The links in the text are no tab stops: the hover and the list of problems have the same ones. */
const NO_TAB_STOP = { tabindex: "-1" };

export function hintMark(text: Text, hint: lsp.InlayHint, goTo: (range: lsp.Range) => void): Range<Decoration> {
  const { label, tooltip, paddingLeft } = hint;
  const parts = typeof label === "string" ? [{ value: label, location: undefined }] : label;
  const draw = () =>
    html(
      "span",
      { class: paddingLeft ? "inlay padded" : "inlay", title: typeof tooltip === "string" ? tooltip : "" },
      parts.map(({ value, location }) => (location ? link(value, () => goTo(location.range), NO_TAB_STOP) : value)),
    );
  return Decoration.widget({ widget: new Widget([label, tooltip], draw), side: 1 }).range(
    toOffset(text, hint.position),
  );
}

export function witnessMark(text: Text, { range, command }: lsp.CodeLens, run: () => void): Range<Decoration> {
  const line = text.lineAt(toOffset(text, range.start));
  const draw = () => html("div", { class: "lens" }, [link(`▷ ${command?.title ?? ""}`, run, NO_TAB_STOP)]);
  return Decoration.widget({ widget: new Widget(command, draw), block: true, side: -1 }).range(line.from);
}

/** It stands at the end of the function's first line, so that the text does not move when it comes. */
export function proofMark(text: Text, { range, command }: lsp.CodeLens): Range<Decoration> {
  const title = String(command?.arguments?.[1] ?? "").replaceAll("`", "");
  const draw = () => html("span", { class: "proof", title }, [command?.title ?? ""]);
  return Decoration.widget({ widget: new Widget(command, draw), side: 2 }).range(
    text.lineAt(toOffset(text, range.start)).to,
  );
}

export function faultMarks(text: Text, offset: number, message: string): Range<Decoration>[] {
  const { from, to } = text.lineAt(offset);
  const draw = () => html("div", { class: "fault-message" }, ["The run stopped here. ", ...sentence(message)]);
  return [
    Decoration.line({ class: "fault" }).range(from),
    Decoration.widget({ widget: new Widget(message, draw), block: true, side: 2 }).range(to),
  ];
}
