/** Saves the open program at every edit, and decides which of its texts stay as earlier versions. */
import type { Draft, Drafts, Version } from "./drafts";

/** Removing this many characters, at once or key by key, keeps the text that had them. */
const LARGE_REMOVAL = 40;
const VERSION_INTERVAL_MS = 10 * 60_000;
/** Of the versions that were edited rather than replaced. */
export const MOST_VERSIONS = 50;

/** A draft, or, without an id, an example or a link. */
export type Program = Pick<Draft, "name" | "code" | "dialect" | "input"> & { id?: string };

function withVersion(versions: Version[], version: Version): Version[] {
  if (!version.code.trim()) return versions;
  const twin = versions.find(({ code }) => code === version.code);
  const latest = { ...version, replaced: version.replaced || !!twin?.replaced };
  let edited = 0;
  return [latest, ...versions.filter((each) => each !== twin)].filter(
    ({ replaced }) => replaced || ++edited <= MOST_VERSIONS,
  );
}

export class Autosave {
  /** The text after the last edit that added something, and how much of it has been removed since. */
  private intact: { code: string; removed: number };
  private lastVersionAt = -Infinity;

  constructor(
    private readonly drafts: Drafts,
    public program: Program,
  ) {
    this.intact = { code: program.code, removed: 0 };
  }

  get draft(): Draft | undefined {
    return this.program.id === undefined ? undefined : this.drafts.get(this.program.id);
  }

  /** The edit that led to `code` removed `removed` characters. Returns what the user should be told of, if anything. */
  edit(code: string, removed: number, now = Date.now()): "replaced" | "forked" | undefined {
    const before = this.program;
    const stored = this.draft;
    const isChangedElsewhere = !!stored && stored.code !== before.code;
    const draft = stored && !isChangedElsewhere ? stored : this.drafts.create(before);
    let { versions } = draft;

    if (draft !== stored || now - this.lastVersionAt >= VERSION_INTERVAL_MS) {
      versions = withVersion(versions, { code: before.code, until: now, replaced: false });
      this.lastVersionAt = now;
    }
    const { intact } = this;
    intact.removed += removed;
    // Taking back the first few keys of a program is no loss.
    const replaced = /[{;]/.test(intact.code) && intact.removed > intact.code.length / 2;
    if (replaced || intact.removed >= LARGE_REMOVAL) {
      versions = withVersion(versions, { code: intact.code, until: now, replaced });
    }
    if (code.length > before.code.length - removed) this.intact = { code, removed: 0 };

    this.save({ ...draft, code, dialect: before.dialect, input: before.input, edited: now, versions });
    return isChangedElsewhere ? "forked" : replaced ? "replaced" : undefined;
  }

  /** These alone make no draft of an example or a link. */
  choose(choices: Pick<Draft, "dialect" | "input">): void {
    this.program = { ...this.program, ...choices };
    const { draft } = this;
    if (draft?.code === this.program.code) this.save({ ...draft, ...choices });
  }

  /** Naming an example or a link keeps it as a draft. */
  rename(name: string): void {
    const renamed = { ...(this.draft ?? this.drafts.create(this.program)), name };
    this.drafts.save(renamed);
    this.program = { ...this.program, id: renamed.id, name };
  }

  private save(draft: Draft): void {
    this.drafts.save(draft);
    this.program = draft;
  }
}
