/** Running a program in a terminal. No shell takes part, so nothing is ever quoted. */
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import * as vscode from "vscode";
import { chooseCommand } from "./command";
import { CommandTerminal } from "./terminal";

/** An integer beyond 2^53 arrives as a string. */
export type Input = number | string;

function runArguments(file: string, inputs: Input[] | undefined): string[] {
  const dialect = vscode.workspace.getConfiguration("tip").get("dialect", "auto");
  const given = inputs ? [`--input=${inputs.join(",")}`] : [];
  return ["run", `--dialect=${dialect}`, "--label-result", ...given, "--", file];
}

interface Run {
  terminal: vscode.Terminal;
  pty: CommandTerminal;
  document: vscode.TextDocument;
  name: string;
  folder: string;
}

type Place = vscode.TerminalLink & { document: vscode.TextDocument; position: vscode.Position };

export class Runner implements vscode.TerminalLinkProvider<Place> {
  private last: Run | undefined;

  constructor(private readonly context: vscode.ExtensionContext) {
    context.subscriptions.push(vscode.window.registerTerminalLinkProvider(this));
  }

  /** What runs is a copy of the buffer: just what the user sees, saved or not. Without `inputs`, it asks for them. */
  async run(document: vscode.TextDocument, inputs?: Input[]): Promise<void> {
    const command = await chooseCommand(this.context);
    this.dispose();

    const base = path.basename(document.fileName);
    const name = /\.[st]ip$/i.test(base) ? base : `${base}.tip`;
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), "tip-run-"));
    fs.writeFileSync(path.join(folder, name), document.getText());
    const args = [...command.args.filter((word) => word !== "--stdio"), ...runArguments(name, inputs)];
    const given = inputs && (inputs.length > 0 ? ` with input ${inputs.join(", ")}` : " with no input");
    const pty = new CommandTerminal(`Running ${name}${given ?? ""}`, { ...command, args }, folder);
    const terminal = vscode.window.createTerminal({ name: "TIP", iconPath: new vscode.ThemeIcon("play"), pty });
    this.last = { terminal, pty, document, name, folder };
    terminal.show();
  }

  /** `name.tip:3:5` leads to the buffer, not to its copy. */
  provideTerminalLinks({ terminal, line }: vscode.TerminalLinkContext): Place[] {
    if (terminal !== this.last?.terminal) return [];
    const { name, document } = this.last;
    const startIndex = line.indexOf(`${name}:`);
    const place = startIndex < 0 ? null : /^:(\d+):(\d+)/.exec(line.slice(startIndex + name.length));
    if (!place) return [];
    const position = new vscode.Position(Number(place[1]) - 1, Number(place[2]) - 1);
    return [Object.assign(new vscode.TerminalLink(startIndex, name.length + place[0].length), { document, position })];
  }

  async handleTerminalLink({ document, position }: Place): Promise<void> {
    await vscode.window.showTextDocument(document, { selection: new vscode.Range(position, position) });
  }

  dispose(): void {
    if (!this.last) return;
    // A window that is closing no longer tells the terminal, and a program may loop for ever.
    this.last.pty.close();
    this.last.terminal.dispose();
    // Windows keeps the folder until the run in it has ended. At worst it stays among the temporary files.
    fs.rm(this.last.folder, { recursive: true, force: true, maxRetries: 5 }, () => undefined);
    this.last = undefined;
  }
}
