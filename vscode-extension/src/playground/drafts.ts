/** The user's programs, as the browser keeps them. A draft goes only when the user deletes it. */

export interface Version {
  code: string;
  /** When it ceased to be the draft's text, in milliseconds since 1970. */
  until: number;
  /** Whether most of it was then removed. Such a version is a program of its own, and is never dropped. */
  replaced: boolean;
}

export interface Draft {
  id: string;
  name: string;
  code: string;
  dialect: string;
  input: string;
  /** In milliseconds since 1970. It is 0 for a draft of version 1, which kept no times. */
  edited: number;
  /** The latest first. */
  versions: Version[];
}

/** As much of `localStorage` as drafts need. */
interface Store {
  readonly length: number;
  key(index: number): string | null;
  getItem(key: string): string | null;
  setItem(key: string, value: string): void;
  removeItem(key: string): void;
}

/** Each draft has a key of its own, so that tabs never write over each other's. */
const PREFIX = "tip-playground-draft-2:";
/** Version 1 kept one list of texts, the latest first. */
const KEY_1 = "tip-playground-drafts";

function parse(json: string | null): unknown {
  try {
    return JSON.parse(json ?? "null");
  } catch {
    return null;
  }
}

function isDraft(value: unknown): value is Draft {
  const { id, name, code, dialect, input, edited, versions } = (value ?? {}) as Partial<Draft>;
  return (
    [id, name, code, dialect, input].every((field) => typeof field === "string") &&
    typeof edited === "number" &&
    Array.isArray(versions) &&
    versions.every((version: Partial<Version> | null) => typeof version?.code === "string")
  );
}

export const summary = (code: string) => code.trim().slice(0, 400).replace(/\s+/g, " ");

/** The id is a hash of the text (FNV-1a), so that every tab takes it for the same draft. */
function fromVersion1(code: string): Draft {
  let hash = 0x811c9dc5;
  for (let index = 0; index < code.length; index++) hash = Math.imul(hash ^ code.charCodeAt(index), 0x01000193);
  const name = Array.from(summary(code)).slice(0, 50).join("").trim() || "Untitled";
  return { id: `1-${hash >>> 0}-${code.length}`, name, code, dialect: "auto", input: "", edited: 0, versions: [] };
}

export class Drafts {
  /** The drafts that the browser has refused. They last as long as the page. */
  private readonly unsaved = new Map<string, Draft>();

  /** `storage` is null where the browser allows none. */
  constructor(private readonly storage: Store | null) {}

  get hasUnsaved(): boolean {
    return this.unsaved.size > 0;
  }

  isSaved(id: string): boolean {
    return !this.unsaved.has(id);
  }

  /** The latest first. */
  all(): Draft[] {
    const keys = Array.from({ length: this.storage?.length ?? 0 }, (_, index) => this.storage?.key(index) ?? "");
    const stored = keys.filter((key) => key.startsWith(PREFIX)).flatMap((key) => this.read(key) ?? []);
    const found = [...this.textsOfVersion1().map(fromVersion1), ...stored, ...this.unsaved.values()];
    const byId = new Map(found.map((draft) => [draft.id, draft]));
    return [...byId.values()].sort((one, other) => other.edited - one.edited);
  }

  get(id: string): Draft | undefined {
    return this.unsaved.get(id) ?? this.read(PREFIX + id) ?? this.all().find((draft) => draft.id === id);
  }

  /** A draft that is not saved yet, under `name` or, if that is taken, `name (2)`. */
  create({ name, code, dialect, input }: Pick<Draft, "name" | "code" | "dialect" | "input">): Draft {
    const id = crypto.getRandomValues(new Uint32Array(2)).join("-");
    const taken = new Set(this.all().map((draft) => draft.name));
    const stem = name.replace(/ \(\d+\)$/, "");
    let free = name;
    for (let number = 2; taken.has(free); number++) free = `${stem} (${number})`;
    return { id, name: free, code, dialect, input, edited: Date.now(), versions: [] };
  }

  save(draft: Draft): void {
    this.unsaved.set(draft.id, draft);
    if (!this.storage) return;
    try {
      this.storage.setItem(PREFIX + draft.id, JSON.stringify(draft));
    } catch {
      return; // There is no room. What was stored before is as it was.
    }
    this.unsaved.delete(draft.id);
    this.removeFromVersion1(draft.id);
  }

  delete(id: string): void {
    this.unsaved.delete(id);
    this.storage?.removeItem(PREFIX + id);
    this.removeFromVersion1(id);
    for (const waiting of [...this.unsaved.values()]) this.save(waiting);
  }

  private read(key: string): Draft | undefined {
    const value = parse(this.storage?.getItem(key) ?? null);
    return isDraft(value) ? value : undefined;
  }

  private textsOfVersion1(): string[] {
    const list = parse(this.storage?.getItem(KEY_1) ?? null);
    return Array.isArray(list) ? list.filter((text): text is string => typeof text === "string" && text !== "") : [];
  }

  /** A draft of version 1 is read where it is until its first change, so even a full storage loses none. */
  private removeFromVersion1(id: string): void {
    const texts = id.startsWith("1-") ? this.textsOfVersion1() : [];
    const others = texts.filter((text) => fromVersion1(text).id !== id);
    if (others.length < texts.length) this.storage?.setItem(KEY_1, JSON.stringify(others));
  }
}
