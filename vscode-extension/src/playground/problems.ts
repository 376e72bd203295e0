/** A diagnostic as the page shows it, in the list and at its squiggle. */
import type { Diagnostic as Squiggle } from "@codemirror/lint";
import type { Text } from "@codemirror/state";
import type * as lsp from "vscode-languageserver-protocol";
import { html, sentence } from "../webview/dom";
import { link } from "./page";
import { toSpan } from "./server";

const SEVERITIES = { 1: "error", 2: "warning", 3: "info", 4: "hint" } as const;

export interface Offer {
  title: string;
  action: () => void;
}

export function describe(diagnostic: lsp.Diagnostic, offers: Offer[], goTo: (range: lsp.Range) => void): HTMLElement {
  const { range, severity = 1, code = "", relatedInformation = [] } = diagnostic;
  const place = (at: lsp.Range) => link(`${at.start.line + 1}:${at.start.character + 1}`, () => goTo(at));
  return html("div", { class: "problem" }, [
    place(range),
    " ",
    html("strong", { class: SEVERITIES[severity] }, [SEVERITIES[severity]]),
    " ",
    ...sentence(diagnostic.message as string),
    " ",
    html("span", { class: "rule" }, [`[${code}]`]),
    html("ul", {}, [
      ...relatedInformation.map(({ location, message }) =>
        html("li", {}, [place(location.range), " ", ...sentence(message)]),
      ),
      ...offers.map(({ title, action }) => html("li", {}, [link(title, action)])),
    ]),
  ]);
}

export function toSquiggle(text: Text, diagnostic: lsp.Diagnostic, renderMessage: () => Node): Squiggle {
  const { range, severity = 1, tags } = diagnostic;
  const message = diagnostic.message as string;
  return {
    ...toSpan(text, range),
    severity: SEVERITIES[severity],
    message,
    renderMessage,
    markClass: tags && "unnecessary",
  };
}
