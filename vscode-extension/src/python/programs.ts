/** Where programs are. The system's own search is never used: on Windows it starts in the working directory. */
import fs from "node:fs";
import path from "node:path";

export interface Machine {
  platform: NodeJS.Platform;
  env: NodeJS.ProcessEnv;
  home: string;
  /** The folders that are open in the editor. */
  openFolders: string[];
  trusted: boolean;
}

/** Something that the user has to put right. The message says how. */
export class SetupError extends Error {
  constructor(
    message: string,
    readonly setting: "tip.python" | "tip.server.command",
  ) {
    super(message);
  }
}

/** Listing a folder also shows the aliases of the Microsoft Store, which `stat` cannot see. */
export function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch {
    return [];
  }
}

function contains(folder: string, inner: string): boolean {
  const route = path.relative(folder, inner);
  return route.split(path.sep)[0] !== ".." && !path.isAbsolute(route);
}

export function pathFolders(machine: Machine): string[] {
  const entries = (machine.env.PATH ?? "").split(path.delimiter);
  return entries.map((entry) => entry.replaceAll('"', "")).filter((entry) => path.isAbsolute(entry));
}

/** A project must not supply a program unasked. The home folder, where Pythons are often installed, is no project. */
export function outsideProjects(folders: string[], machine: Machine): string[] {
  const projects = machine.openFolders.filter((open) => !contains(open, machine.home));
  return folders.filter((folder) => !projects.some((project) => contains(project, folder)));
}

/** The program that a setting names: by a path, which may start at `~` or in the open folder, or by a name. */
export function locate(program: string, setting: SetupError["setting"], machine: Machine): string {
  const refuse = (why: string) => new SetupError(`The setting ${setting} names ${program}, ${why}.`, setting);
  const expanded = program.replace(/^~(?=[\\/])/, () => machine.home).replace(/^\$\{workspaceFolder\}/, ".");
  let folders: string[];
  if (path.isAbsolute(expanded)) {
    folders = [path.dirname(expanded)];
  } else if (path.basename(expanded) === expanded) {
    folders = machine.trusted ? pathFolders(machine) : outsideProjects(pathFolders(machine), machine);
  } else if (machine.trusted) {
    folders = machine.openFolders.map((folder) => path.resolve(folder, path.dirname(expanded)));
  } else {
    throw refuse("which would come from a folder that you have not trusted");
  }

  const name = path.basename(expanded);
  const matches = (entry: string) =>
    machine.platform === "win32"
      ? [name, `${name}.exe`].some((it) => it.toLowerCase() === entry.toLowerCase())
      : entry === name;
  for (const folder of folders) {
    const entry = namesIn(folder).find(matches);
    if (entry !== undefined) return path.join(folder, entry);
  }
  throw refuse("which was not found");
}
