/** What the editor asks the server on demand: hovers and completions. */
import {
  acceptCompletion,
  autocompletion,
  closeCompletion,
  type Completion,
  type CompletionResult,
  selectedCompletion,
} from "@codemirror/autocomplete";
import { type Extension, Prec, type Text } from "@codemirror/state";
import { activateHover, closeHoverTooltips, type EditorView, hoverTooltip, keymap } from "@codemirror/view";
import MarkdownIt from "markdown-it";
import type * as lsp from "vscode-languageserver-protocol";
import { html } from "../webview/dom";
import { KEYWORD } from "./language";
import { type Server, textDocument, toPosition, toSpan, URI } from "./server";

const COMPLETION_TYPES: Record<number, string> = { 3: "function", 5: "property", 6: "variable", 14: "keyword" };

/** It takes no HTML, and no link but one into the program. */
const markdown = new MarkdownIt().disable("image");
markdown.validateLink = (url) => url.startsWith(`${URI}#`);

export const toChanges = (text: Text, edits: lsp.TextEdit[]) =>
  edits.map(({ range, newText }) => ({ ...toSpan(text, range), insert: newText }));

function hoverContent(source: string, goTo: (range: lsp.Range) => void): HTMLElement {
  const content = html("div", { class: "hover" });
  content.innerHTML = markdown.render(source);
  for (const anchor of content.querySelectorAll("a")) {
    const [line = 1, column = 1] = anchor.hash.match(/\d+/g)?.map(Number) ?? [];
    const start = { line: line - 1, character: column - 1 };
    anchor.addEventListener("click", (event) => {
      event.preventDefault();
      goTo({ start, end: start });
    });
  }
  return content;
}

/** They are found by their names, and replace a `?` at the cursor. */
function symbols(text: Text, items: lsp.CompletionItem[]): CompletionResult {
  const options = items.map(({ label, filterText = label }) => ({
    label: filterText,
    displayLabel: label,
    apply: label,
  }));
  return { ...toSpan(text, (items[0]?.textEdit as lsp.TextEdit).range), options };
}

/** After a finished word, such as `else`, Enter starts a new line. It accepts only a completion that adds something. */
function closeIfTyped(view: EditorView): false {
  const { state } = view;
  const { head } = state.selection.main;
  if (selectedCompletion(state)?.label === state.sliceDoc(state.wordAt(head)?.from ?? head, head))
    closeCompletion(view);
  return false;
}

export function assistance(server: Server, goTo: (range: lsp.Range) => void): Extension {
  const ask = <T>(method: string, text: Text, offset: number) =>
    server.request<T | null>(method, { textDocument, position: toPosition(text, offset) }).catch(() => null);

  const hovers = hoverTooltip(
    async ({ state: { doc } }, offset, side) => {
      const hover = await ask<lsp.Hover>("textDocument/hover", doc, Math.max(0, side < 0 ? offset - 1 : offset));
      if (!hover?.range) return null;
      const { from, to } = toSpan(doc, hover.range);
      return {
        pos: from,
        end: to,
        create: () => ({ dom: hoverContent((hover.contents as lsp.MarkupContent).value, goTo) }),
      };
    },
    { hideOnChange: true },
  );

  const completions = autocompletion({
    interactionDelay: 0,
    override: [
      async (context) => {
        const { doc } = context.state;
        if (!context.explicit && !context.matchBefore(/[A-Za-z_.]\w*/)) return null;
        if (!context.explicit && KEYWORD.test(context.matchBefore(/\w+/)?.text ?? "")) return null;
        const items = (await ask<lsp.CompletionList>("textDocument/completion", doc, context.pos))?.items ?? [];
        // A worksheet's symbols come only on request: a list that is open takes the keys that go to the next line.
        if (items.some(({ filterText }) => filterText)) return context.explicit ? symbols(doc, items) : null;
        const options = items.map(({ label, detail, kind = 0, sortText, additionalTextEdits = [] }): Completion => {
          const apply = (view: EditorView, _: Completion, from: number, to: number) => {
            const others = view.state.doc === doc ? toChanges(doc, additionalTextEdits) : [];
            const changes = view.state.changes([...others, { from, to, insert: label }]);
            view.dispatch({ changes, selection: { anchor: changes.mapPos(to, 1) }, userEvent: "input.complete" });
          };
          return { label, detail, sortText, type: COMPLETION_TYPES[kind], apply };
        });
        return { from: context.matchBefore(/\w*/)?.from ?? context.pos, options };
      },
    ],
  });

  const showHover = (view: EditorView) => {
    activateHover(view, view.state.selection.main.head, 1, {
      until: ({ selection, docChanged }) => !!selection || docChanged,
    });
    return true;
  };
  const closeHover = (view: EditorView) => {
    view.dispatch({ effects: closeHoverTooltips });
    return false;
  };
  return [
    hovers,
    Prec.highest(keymap.of([{ key: "Enter", run: closeIfTyped }])),
    completions,
    keymap.of([
      { key: "Tab", run: acceptCompletion },
      { key: "Mod-i", run: showHover },
      { key: "Escape", run: closeHover },
    ]),
  ];
}
