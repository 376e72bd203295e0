/** The commands for those who write an analysis: making one from the template, and verifying it. */
import path from "node:path";
import * as vscode from "vscode";
import { showFailure } from "./command";
import { setLensName } from "./lens";
import { addPlugin, pluginFiles, pluginFolder } from "./plugins";
import type { Analysis, Check } from "./protocol";
import type { Server } from "./server";

const SEVERITIES = new Map([
  ["failed", vscode.DiagnosticSeverity.Error],
  ["remark", vscode.DiagnosticSeverity.Information],
]);

async function isTrusted(): Promise<boolean> {
  if (vscode.workspace.isTrusted) return true;
  const message = "An analysis is Python code, so it is loaded only in a trusted workspace.";
  if (await vscode.window.showWarningMessage(message, "Manage Trust")) {
    await vscode.commands.executeCommand("workbench.trust.manage");
  }
  return false;
}

async function newAnalysis(server: Server): Promise<void> {
  if (!(await isTrusted())) return;
  const taken = (await server.request<Analysis[]>("tip/catalog", {})).map(({ name }) => name);
  const folder = pluginFolder();
  const fileOf = (name: string) => folder && vscode.Uri.joinPath(folder, `${name.replaceAll("-", "_")}.py`);
  const exists = (file?: vscode.Uri) => file && vscode.workspace.fs.stat(file).then(Boolean, () => false);
  const name = await vscode.window.showInputBox({
    prompt: "What is the analysis called?",
    value: "my-analysis",
    async validateInput(text) {
      if (!/^[a-z][a-z0-9-]*$/.test(text)) return "Use small letters, digits and hyphens, and start with a letter.";
      if (text === "off" || taken.includes(text)) return "That name is taken.";
      return (await exists(fileOf(text))) ? "A Python file of that name exists." : undefined;
    },
  });
  const file = name && (fileOf(name) ?? (await vscode.window.showSaveDialog({ filters: { Python: ["py"] } })));
  if (!name || !file) return;
  const text = await server.request<string>("tip/template", { name });
  await vscode.workspace.fs.writeFile(file, new TextEncoder().encode(text));
  const beside = vscode.window.activeTextEditor?.document.languageId === "tip";
  await vscode.window.showTextDocument(file, { viewColumn: beside ? vscode.ViewColumn.Beside : undefined });
  await addPlugin(file);
  // The server starts again now. The one that is ending would refuse the name.
  await server.request("tip/catalog", {});
  await setLensName(name);
}

async function fileToVerify(uri: vscode.Uri | undefined): Promise<vscode.Uri | undefined> {
  const file = uri ?? vscode.window.activeTextEditor?.document.uri;
  if (file?.scheme === "file" && file.path.endsWith(".py")) {
    if (pluginFiles().includes(file.fsPath)) return file;
    const question = "Verifying this file runs it. Add it to `tip.plugins`, and load it?";
    if (!(await vscode.window.showInformationMessage(question, "Load"))) return undefined;
    await addPlugin(file);
    return file;
  }
  const files = pluginFiles();
  if (files.length === 0) throw new Error('Open the Python file of an analysis, or run "TIP: New Analysis".');
  const picked = files.length === 1 ? files[0] : await vscode.window.showQuickPick(files);
  return picked === undefined ? undefined : vscode.Uri.file(picked);
}

function toDiagnostic({ name, status, message, program, range: { start, end } }: Check): vscode.Diagnostic {
  const range = new vscode.Range(start.line, start.character, end.line, end.character);
  const diagnostic = new vscode.Diagnostic(range, program ? `${message}\n${program}` : message, SEVERITIES.get(status));
  return Object.assign(diagnostic, { source: "tip verify", code: name });
}

async function verify(file: vscode.Uri, server: Server, results: vscode.DiagnosticCollection): Promise<void> {
  const document = await vscode.workspace.openTextDocument(file);
  if (document.isDirty) await document.save();
  const name = path.basename(file.fsPath);
  const checks = await vscode.window.withProgress(
    { location: vscode.ProgressLocation.Notification, title: `Verifying ${name}`, cancellable: true },
    (_, token) =>
      server.request<Check[]>("tip/verify", { path: file.fsPath }, token).catch((error: unknown) => {
        if (!token.isCancellationRequested) throw error;
      }),
  );
  if (!checks) return;
  const shown = checks.filter(({ status }) => SEVERITIES.has(status));
  results.delete(file);
  results.set(shown.map((check) => [vscode.Uri.parse(check.uri), [toDiagnostic(check)]]));
  const counts = ["passed", "failed", "skipped"].map((status) => checks.filter((check) => check.status === status));
  const [passed, failed, skipped] = counts.map(({ length }) => length) as [number, number, number];
  const summary = `${name}: ${passed} checks passed, ${failed} failed${skipped ? `, ${skipped} skipped` : ""}.`;
  const untested = !failed && checks.some(({ name, status }) => name === "sound" && status === "skipped");
  const message = untested ? `${summary} Soundness was not tested.` : summary;
  void (failed ? vscode.window.showWarningMessage(message) : vscode.window.showInformationMessage(message));
  if (shown.length > 0) await vscode.commands.executeCommand("workbench.actions.view.problems");
}

export function registerAuthoring(server: Server): vscode.Disposable {
  const results = vscode.languages.createDiagnosticCollection("tip verify");
  return vscode.Disposable.from(
    results,
    vscode.commands.registerCommand("tip.newAnalysis", () => newAnalysis(server).catch(showFailure)),
    vscode.commands.registerCommand("tip.verifyAnalysis", async (uri?: vscode.Uri) => {
      try {
        const file = (await isTrusted()) && (await fileToVerify(uri));
        if (file) await verify(file, server, results);
      } catch (error) {
        await showFailure(error);
      }
    }),
    vscode.workspace.onDidChangeConfiguration(
      (change) => change.affectsConfiguration("tip.plugins") && server.restart(),
    ),
    // The results were about the files as they were, and any Python file may be a helper.
    vscode.workspace.onDidSaveTextDocument(({ uri }) => {
      if (uri.path.endsWith(".py") || results.has(uri)) results.clear();
    }),
    server.onDidChangeState(() => vscode.commands.executeCommand("setContext", "tip.pluginFiles", pluginFiles())),
  );
}
