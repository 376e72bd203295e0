/** The playground as the host of the workbench, which is the same code as in VS Code. */
import { html } from "../webview/dom";
import type { Analysis } from "../protocol";
import { untransformed } from "../untransformed";
import type { Host, News, Saved } from "../webview/host";
import { mount } from "../webview/workbench";
import { showDifference } from "./difference";
import type { Editor } from "./editor";
import { download } from "./files";
import { byId } from "./page";
import { type Server, textDocument } from "./server";

async function showTransform(server: Server, original: string, analysis: string): Promise<void> {
  const asked = server.request<string | null>("tip/transform", { textDocument, analysis });
  const doc = (await asked.catch((error: unknown) => untransformed(original, (error as Error).message))) ?? original;
  byId("optimised-title").textContent = `Optimised with ${analysis}`;
  showDifference(byId("difference"), original, doc);
  (byId("optimised") as HTMLDialogElement).showModal();
}

/** Replaces the panel. `onChoice` hears of each choice, with the analyses that there are. */
export function mountPanel(
  server: Server,
  editor: Editor,
  saved: Partial<Saved>,
  onChoice: (saved: Saved, catalog: Analysis[]) => void,
): (news: News) => void {
  const root = html("div", {});
  let catalog: Analysis[] = [];
  const host: Host = {
    async request(method, params, signal) {
      const answer = await server.request<never>(method, params, signal);
      if (method === "tip/catalog") catalog = answer;
      return answer;
    },
    reveal: (range) => editor.reveal(range),
    // A panel that has been replaced may still get its last answer.
    highlight: (range) => root.isConnected && editor.markStep(range),
    remember: (chosen) => root.isConnected && onChoice(chosen, catalog),
    // The page derives the lens from what is remembered, so that a link shows it too.
    setLens: () => undefined,
    showTransform: (analysis) => void showTransform(server, editor.text.toString(), analysis),
    save: download,
  };
  byId("panel").replaceChildren(root);
  return mount(root, host, saved);
}
