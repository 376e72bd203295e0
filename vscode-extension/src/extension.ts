/** Wires the commands to the server, the terminal and the workbench. */
import * as vscode from "vscode";
import { registerAuthoring } from "./authoring";
import { showFailure } from "./command";
import { registerDebugger, withDebugLenses } from "./debug/debugger";
import { openExample } from "./examples";
import { linkToPreview, showPage } from "./manual";
import { registerWorkbench } from "./panel/register";
import { type Input, Runner } from "./run";
import { Server } from "./server";
import { registerSlices } from "./slice";
import { showStatus } from "./status";
import { makeWorksheet, openCourse } from "./worksheets";

/** The settings editor saves a path while it is still being typed. */
const SETTINGS_PAUSE_MS = 500;
const RESTARTING_SETTINGS = ["tip.python", "tip.runtime", "tip.server"];
const WALKTHROUGH = "tip-lsp.tip-lsp#start";

let activeServer: Server | undefined;

/** The buttons above an editor pass its URI; the command palette passes nothing. */
async function chosenDocument(uri: vscode.Uri | undefined): Promise<vscode.TextDocument | undefined> {
  const document = uri ? await vscode.workspace.openTextDocument(uri) : vscode.window.activeTextEditor?.document;
  if (document?.languageId === "tip") return document;
  void vscode.window.showInformationMessage("Open a TIP file first.");
  return undefined;
}

async function newFile(): Promise<void> {
  await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ language: "tip" }));
  await vscode.commands.executeCommand("editor.action.insertSnippet", { langId: "tip", name: "Program" });
}

export function activate(context: vscode.ExtensionContext): void {
  const runner = new Runner(context);
  const server = new Server(context, {
    provideCodeLenses: async (document, token, next) => withDebugLenses((await next(document, token)) ?? []),
    // The commands of the server's code lenses. The extension handles them, where other editors get a message.
    async executeCommand(command, args, next): Promise<unknown> {
      if (command !== "tip.showGraph" && command !== "tip.runWithInput") return next(command, args);
      const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(args[0] as string));
      if (command === "tip.showGraph") await showGraph(document.uri, args[1] as string);
      else await runner.run(document, args[1] as Input[]).catch(showFailure);
      return undefined;
    },
    handleDiagnostics(uri, diagnostics, next) {
      diagnostics.forEach(linkToPreview);
      next(uri, diagnostics);
    },
  });
  const showGraph = registerWorkbench(context, server, chosenDocument);
  let restartTimer: NodeJS.Timeout | undefined;

  const commands = {
    "tip.newFile": newFile,
    "tip.run": async (uri?: vscode.Uri) => {
      const document = await chosenDocument(uri);
      if (document) await runner.run(document).catch(showFailure);
    },
    "tip.openExample": (name?: unknown, next?: unknown) => openExample(context, name, next),
    "tip.showReference": () => showPage(context, "language.md"),
    "tip.showTutorial": () => showPage(context, "tutorial.md"),
    "tip.showApi": () => showPage(context, "api.md"),
    "tip.openCourse": () => openCourse(context),
    "tip.makeWorksheet": async (uri?: vscode.Uri) => makeWorksheet(server, await chosenDocument(uri)),
    "tip.openWalkthrough": () => vscode.commands.executeCommand("workbench.action.openWalkthrough", WALKTHROUGH),
    "tip.showRule": (code: string) => showPage(context, "rules.md", code),
    "tip.restart": () => server.restart(),
    "tip.showLog": () => server.log.show(),
  };

  context.subscriptions.push(
    runner,
    registerDebugger(context),
    showStatus(server),
    registerSlices(server),
    registerAuthoring(server),
    ...Object.entries(commands).map(([name, action]) => vscode.commands.registerCommand(name, action)),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (!RESTARTING_SETTINGS.some((name) => change.affectsConfiguration(name))) return;
      clearTimeout(restartTimer);
      restartTimer = setTimeout(() => void server.restart(), SETTINGS_PAUSE_MS);
    }),
    vscode.workspace.onDidGrantWorkspaceTrust(() => server.restart()),
  );
  activeServer = server;
  void server.restart();
}

export async function deactivate(): Promise<void> {
  await activeServer?.stop();
}
