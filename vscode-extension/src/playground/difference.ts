/** A program to read, with what distinguishes it from another. */
import { unifiedMergeView } from "@codemirror/merge";
import { EditorView, lineNumbers } from "@codemirror/view";
import { language } from "./language";

/** Replaces the difference that `parent` shows. */
export function showDifference(parent: HTMLElement, original: string, doc: string): void {
  EditorView.findFromDOM(parent)?.destroy();
  const difference = unifiedMergeView({ original, mergeControls: false, syntaxHighlightDeletions: true });
  const label = EditorView.contentAttributes.of({ "aria-label": "TIP program, read-only" });
  const extensions = [
    label,
    lineNumbers(),
    language,
    difference,
    EditorView.lineWrapping,
    EditorView.editable.of(false),
  ];
  new EditorView({ parent, doc, extensions });
}
