/** Which program is open, and all that the user can do with programs: New, Open, Rename, Delete, Versions, Download. */
import { fromAddress, type Shared } from "./address";
import { Autosave, type Program } from "./autosave";
import { closeDialogs, showPrograms, showVersions, takeName, walkWithArrows } from "./dialogs";
import { type Draft, Drafts } from "./drafts";
import { downloadProgram, readProgram, withoutExtension } from "./files";
import { addEntry, type Entry, followHistory, setEntry, setEntryNow } from "./location";
import { byId, setText, showBanner } from "./page";

const FIRST_EXAMPLE = "tour";
const NEW_PROGRAM = "main() {\n  \n  return 0;\n}\n";

/** The rest of the page. */
export interface Display {
  /** Without `view`, the panel keeps its analysis. */
  show(program: Program, view?: Pick<Shared, "cursor" | "panel">): void;
  address(): string;
  /** An edit, which can be undone. */
  replaceText(code: string): void;
  focus(cursor: number): void;
}

function browserStorage(): Storage | null {
  try {
    return localStorage;
  } catch {
    return null;
  }
}

function example(name: string, chosen = "auto"): Program {
  // Most examples are not SIP, and `auto` reads those that are.
  const dialect = chosen === "sip" ? "auto" : chosen;
  return { name, code: [...EXAMPLES, ...COURSE].find((each) => each.name === name)?.text ?? "", dialect, input: "" };
}

export class Library {
  private readonly storage = browserStorage();
  private readonly drafts = new Drafts(this.storage);
  private open = new Autosave(this.drafts, example(FIRST_EXAMPLE));
  private readonly name = byId("name") as HTMLInputElement;

  constructor(private readonly display: Display) {}

  start(): void {
    const file = byId("file") as HTMLInputElement;
    const on = (id: string, action: () => void) => byId(id).addEventListener("click", action);
    on("open", () => this.showPrograms());
    on("open-file", () => file.click());
    on("show-versions", () => this.showVersions());
    on("download", () => downloadProgram(this.open.program));
    on("new", () => {
      this.add("Untitled", NEW_PROGRAM);
      this.display.focus(NEW_PROGRAM.indexOf("\n  return"));
    });
    file.addEventListener("change", () => void this.addFiles([...(file.files ?? [])]).then(() => (file.value = "")));
    // Left to the browser, a dropped file would take the page's place.
    const onFiles = (type: "dragover" | "drop", action?: (files: File[]) => void) =>
      addEventListener(
        type,
        (event) => {
          if (!event.dataTransfer?.types.includes("Files")) return;
          event.preventDefault();
          action?.([...event.dataTransfer.files]);
        },
        { capture: true },
      );
    onFiles("dragover");
    onFiles("drop", (files) => void this.addFiles(files));
    takeName(
      this.name,
      () => this.open.program.name,
      (name) => {
        if (name !== this.open.program.name) this.open.rename(name);
        this.refresh();
      },
    );
    for (const id of ["programs", "versions"]) walkWithArrows(byId(id));
    addEventListener("beforeunload", (event) => this.drafts.hasUnsaved && event.preventDefault());
    // Another tab may have renamed or deleted the draft.
    addEventListener("storage", () => this.showState());
    followHistory((entry) => this.visit(entry));
  }

  edited(code: string, removed: number): void {
    const { name } = this.open.program;
    const news = this.open.edit(code, removed);
    this.refresh();
    if (news === "replaced") setText("saved", "Saved. The text before is in Versions.");
    if (news === "forked") {
      const copy = this.open.program.name;
      showBanner("notice", `“${name}” was changed in another tab, so this tab goes on with a copy, “${copy}”.`);
    }
  }

  get programName(): string {
    return this.open.program.name;
  }

  choose(choices: Pick<Draft, "dialect" | "input">): void {
    this.open.choose(choices);
    this.refresh();
  }

  /** Called when something that the address holds has changed. */
  updateAddress(): void {
    setEntry(this.entry());
  }

  updateAddressNow(): void {
    setEntryNow(this.entry());
  }

  /** If the browser has refused the draft, the address has a later text than the storage. */
  private entry(): Entry {
    const { id, name } = this.open.program;
    return { address: this.display.address(), name, draft: id && this.drafts.isSaved(id) ? id : undefined };
  }

  private refresh(): void {
    this.showState();
    this.updateAddress();
  }

  private showState(): void {
    const { draft } = this.open;
    const name = (this.open.program.name = draft?.name ?? this.open.program.name);
    if (document.activeElement !== this.name) this.name.value = name;
    document.title = `${name} · TIP playground`;
    setText("saved", !draft ? "Saved once you edit it" : this.drafts.isSaved(draft.id) ? "Saved" : "Not saved");
    const cause = this.storage
      ? " now: its storage is full or switched off. Delete drafts under Open, or use"
      : ". Use";
    const warning = `This browser keeps no drafts${cause} Download or Copy link to keep your program.`;
    showBanner("unsaved", !this.storage || this.drafts.hasUnsaved ? warning : undefined);
  }

  private show(program: Program, view?: Pick<Shared, "cursor" | "panel">): void {
    this.open = new Autosave(this.drafts, program);
    this.name.value = program.name;
    this.display.show(program, view);
    this.showState();
    showBanner("notice", undefined);
  }

  private latest(): Program {
    return this.drafts.all()[0] ?? example(FIRST_EXAMPLE);
  }

  /** A link is never a draft, not even one's own: editing it starts a new one. */
  private visit({ address, name = "Shared program", draft: id }: Entry): void {
    closeDialogs();
    const { shared, damage } = fromAddress(address, DIALECTS);
    const draft = id === undefined ? undefined : this.drafts.get(id);
    const linked = shared && { name, code: shared.code, dialect: shared.dialect, input: shared.input };
    this.show(draft ?? linked ?? this.latest(), shared ?? { cursor: 0, panel: {} });
    showBanner("notice", damage);
    if (!damage) this.updateAddressNow();
  }

  /** Back returns to the program before, even if that is a link that was never saved. */
  private switchTo(program: Program): void {
    this.updateAddressNow();
    // Showing a program writes its address, so its entry must be there already.
    addEntry(this.entry());
    this.show(program);
    this.updateAddressNow();
  }

  add(name: string, code: string, dialect = this.open.program.dialect): void {
    const draft = this.drafts.create({ name, code, dialect, input: "" });
    this.drafts.save(draft);
    this.switchTo(draft);
  }

  private async addFiles(files: File[]): Promise<void> {
    const remarks = [];
    for (const file of files) {
      try {
        const code = await readProgram(file);
        const current = this.open.program.dialect;
        const dialect = /\.sip$/i.test(file.name) ? "sip" : current === "sip" ? "auto" : current;
        this.add(withoutExtension(file.name), code, dialect);
        if (code.includes("\ufffd")) remarks.push(`${file.name} is not all UTF-8, so some characters show as \ufffd.`);
      } catch (error) {
        remarks.push(`${file.name} was not opened: ${(error as Error).message}.`);
      }
    }
    closeDialogs();
    showBanner("notice", remarks.join(" "));
  }

  private showPrograms(): void {
    const { drafts } = this;
    const save = (draft: Draft) => {
      drafts.save(draft);
      this.refresh();
    };
    let deletedWhileOpen: string | undefined;
    showPrograms(drafts, this.open.program.id, {
      openDraft: (draft) => this.switchTo(draft),
      openExample: (name) => this.switchTo(example(name, this.open.program.dialect)),
      rename: (draft, name) => save({ ...draft, name }),
      delete: ({ id }) => {
        drafts.delete(id);
        if (id === this.open.program.id) {
          deletedWhileOpen ??= id;
          this.switchTo(this.latest());
        }
        this.refresh();
      },
      undelete: (draft) => {
        save(draft);
        if (draft.id === deletedWhileOpen) this.switchTo(draft);
      },
    });
  }

  private showVersions(): void {
    const { program, draft } = this.open;
    showVersions(program.code, draft?.versions ?? [], {
      restore: ({ code }) => this.display.replaceText(code),
      copy: ({ code }) => this.add(program.name, code),
    });
  }
}
