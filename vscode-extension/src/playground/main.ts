/** The playground: ties the editor, the panel, the runner and the user's programs together. */
import { isWorksheet } from "../course";
import type { Analysis } from "../protocol";
import { lensFor } from "../webview/choices";
import type { News, Saved } from "../webview/host";
import { toAddress } from "./address";
import { Editor } from "./editor";
import { Library } from "./library";
import { Output } from "./output";
import { byId, setText, showBanner } from "./page";
import { mountPanel } from "./panel";
import { Runner } from "./runner";
import { Server, textDocument, toPosition, URI } from "./server";

/** Running the panel's analysis at every keystroke would only flicker. */
const TYPING_PAUSE_MS = 200;

const dialect = byId("dialect") as HTMLSelectElement;
const input = byId("input") as HTMLInputElement;
const progress = byId("loading") as HTMLProgressElement;

let choice: Partial<Saved> = {};
let catalog: Analysis[] = [];
let tellPanel: (news: News) => void;
let panelTimer: number | undefined;

const server = new Server({
  loading(fraction) {
    progress.hidden = false;
    // Starting Python takes a while more, and how long is unknown.
    if (fraction < 1) progress.value = fraction;
    else progress.removeAttribute("value");
    setText("status", fraction < 1 ? "Loading the analyser…" : "Starting the analyser…");
  },
  diagnostics(diagnostics) {
    progress.hidden = true;
    setText("status", "");
    showBanner("stopped", undefined);
    editor.showDiagnostics(diagnostics);
  },
  hintsChanged: () => editor.askForHints(),
  lensesChanged: () => editor.askForWitnesses(),
  message: (text) => showBanner("notice", text),
  failed(reason) {
    progress.hidden = true;
    setText("status", "");
    showBanner("stopped", `The analyser has stopped: ${reason}.`);
    editor.forgetResults();
  },
});
const editor: Editor = new Editor(server, {
  parent: byId("editor"),
  problems: byId("problems"),
  edited(removed) {
    library.edited(editor.text.toString(), removed);
    output.refresh();
    clearTimeout(panelTimer);
    panelTimer = setTimeout(refreshPanel, TYPING_PAUSE_MS);
  },
  cursorMoved() {
    library.updateAddress();
    tellPanel({ type: "cursor", cursor: cursor() });
  },
  run,
});

const job = () => ({ code: editor.text.toString(), input: input.value, dialect: dialect.value });
const output = new Output(editor, job);
const runner = new Runner(output, byId("stop") as HTMLButtonElement);
const library = new Library({
  show(program, view) {
    choice = view?.panel ?? { ...choice, function: null, step: null };
    dialect.value = program.dialect;
    input.value = program.input;
    runner.clear();
    configure();
    editor.open(program.code, view?.cursor ?? 0);
    clearTimeout(panelTimer);
    tellPanel = mountPanel(server, editor, choice, (saved, analyses) => {
      [choice, catalog] = [saved, analyses];
      configure();
      library.updateAddress();
    });
    refreshPanel();
  },
  address,
  replaceText: (code) => editor.replaceText(code),
  focus: (offset) => editor.focus(offset),
});

const cursor = () => toPosition(editor.text, editor.view.state.selection.main.head);

function refreshPanel(): void {
  const isSheet = isWorksheet(editor.text.toString());
  [byId("worksheet").hidden, byId("hint").hidden] = [isSheet, !isSheet];
  tellPanel({ type: "document", uri: URI, version: server.version, cursor: cursor() });
}

async function makeWorksheet(): Promise<void> {
  const { analysis, options } = choice;
  if (!catalog.find(({ name }) => name === analysis)?.inline) throw new Error("Choose an analysis in the panel first.");
  const text = await server.request<string | null>("tip/worksheet", { textDocument, analysis, options });
  if (text !== null) library.add(`${library.programName} worksheet`, text);
}

async function takeHint(): Promise<void> {
  showBanner("notice", (await editor.takeHint()) ? undefined : "Put the cursor on an answer that is not right yet.");
}

function address(): string {
  return toAddress({ ...job(), cursor: editor.view.state.selection.main.head, panel: choice });
}

function onChoice(): void {
  library.choose({ dialect: dialect.value, input: input.value });
  output.refresh();
}

function run(given = input.value): void {
  input.value = given;
  onChoice();
  runner.run(job());
}

/** The analysis of the panel is also shown at the ends of lines, if it has states. */
function configure(): void {
  const { analysis: lens, options: lensOptions, variables: lensVariables } = lensFor(choice, catalog);
  server.configure({ dialect: dialect.value, lens, lensOptions, lensVariables });
}

async function copyLink(): Promise<void> {
  library.updateAddressNow();
  if (!location.hash) {
    showBanner("notice", "This program is too long for a link. Use Download.");
    return;
  }
  try {
    await navigator.clipboard.writeText(location.href);
    setText("status", "The link is copied.");
  } catch {
    showBanner("notice", "This page may not use the clipboard. Copy the link from the address bar.");
  }
}

dialect.append(...DIALECTS.map((name) => new Option(name)));
dialect.addEventListener("change", () => {
  onChoice();
  configure();
  refreshPanel();
});
input.addEventListener("input", onChoice);
byId("running").addEventListener("submit", (event) => {
  event.preventDefault();
  run();
});
byId("hide-output").addEventListener("click", () => runner.clear());
byId("share").addEventListener("click", () => void copyLink());
for (const [id, action] of Object.entries({ worksheet: makeWorksheet, hint: takeHint })) {
  const complain = (error: unknown) => showBanner("notice", (error as Error).message);
  byId(id).addEventListener("click", () => void action().catch(complain));
}
byId("dismiss").addEventListener("click", () => showBanner("notice", undefined));
byId("restart").addEventListener("click", () => {
  showBanner("stopped", undefined);
  editor.sendText();
  refreshPanel();
});

library.start();
