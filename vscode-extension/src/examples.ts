/** The example programs and analyses. Each opens as a new buffer, so that it can be edited freely. */
import fs from "node:fs";
import path from "node:path";
import * as vscode from "vscode";

/** What a step of the walkthrough may do with its example. */
const NEXT_COMMANDS = ["tip.debug", "tip.openWorkbench"];

function examples(context: vscode.ExtensionContext) {
  const folder = context.asAbsolutePath("dist/examples");
  const files = fs.readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((file) => path.extname(file));
  return files.map((file) => {
    const text = fs.readFileSync(path.join(folder, file), "utf8");
    const [label, language] = file.endsWith(".py") ? [file, "python"] : [path.parse(file).name, "tip"];
    return {
      label,
      description: path.parse(file).dir,
      detail: /^(?:\/\/ |""")(.*?)(?:""")?$/m.exec(text)?.[1],
      text,
      language,
    };
  });
}

/** Without a name, it asks which. */
export async function openExample(context: vscode.ExtensionContext, name?: unknown, next?: unknown): Promise<void> {
  const all = examples(context);
  const named = all.find(({ label }) => label === name);
  const example =
    named ?? (await vscode.window.showQuickPick(all, { placeHolder: "Open which example?", matchOnDetail: true }));
  if (!example) return;
  const document =
    vscode.workspace.textDocuments.find((open) => open.isUntitled && open.getText() === example.text) ??
    (await vscode.workspace.openTextDocument({ language: example.language, content: example.text }));
  // The walkthrough, which names its examples, stays in view.
  await vscode.window.showTextDocument(document, named && vscode.ViewColumn.Two);
  // This ticks a step of the walkthrough, whose `onLink` event is only for links to the web.
  // VS Code ignores a key that is already true when the walkthrough is first shown, so it is reset.
  for (const isOpened of [true, false])
    await vscode.commands.executeCommand("setContext", `tip.opened.${example.label}`, isOpened);
  const command = NEXT_COMMANDS.find((each) => each === next);
  if (command) await vscode.commands.executeCommand(command, document.uri);
}
