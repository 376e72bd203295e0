/** The setting `tip.lens`: the analysis of the book that is shown at the end of every line. */
import * as vscode from "vscode";
import type { Analysis } from "./protocol";

export function currentLens(): string | null {
  const name = vscode.workspace.getConfiguration("tip").get("lens");
  return typeof name === "string" && name !== "off" ? name : null;
}

export async function pickLens(analyses: Analysis[]): Promise<void> {
  const current = currentLens() ?? "off";
  const items = [
    { name: "off", description: "Only the usual hints" },
    ...analyses.map(({ name, title, section }) => ({
      name,
      description: `${title} · ${section.replace(/^\d/, "§$&")}`,
    })),
  ].map((item) => ({ ...item, label: `$(${item.name === current ? "check" : "blank"}) ${item.name}` }));
  const picked = await vscode.window.showQuickPick(items, {
    placeHolder: "Which analysis of the book should each line show?",
    matchOnDescription: true,
  });
  if (!picked) return;
  const settings = vscode.workspace.getConfiguration("tip");
  // A workspace's value would hide the user's.
  const setByWorkspace = settings.inspect("lens")?.workspaceValue !== undefined;
  const { Workspace, Global } = vscode.ConfigurationTarget;
  await settings.update("lens", picked.name, setByWorkspace ? Workspace : Global);
}
