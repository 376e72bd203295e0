/** What the page's address holds after its `#`. All of it is plain data: a program's text, and choices. */
import type { Choice } from "../protocol";
import type { Saved } from "../webview/host";

export interface Shared {
  code: string;
  dialect: string;
  input: string;
  /** The cursor's offset. The panel shows the function that it is in. */
  cursor: number;
  panel: Partial<Saved>;
}

const isText = (value: unknown) => typeof value === "string";
const isCount = (value: unknown) => Number.isSafeInteger(value) && Number(value) >= 0;
const isObject = (value: unknown): value is object => typeof value === "object" && !!value && !Array.isArray(value);
const isOptions = (value: unknown) => isObject(value) && Object.values(value).every((each) => typeof each !== "object");
const isChoice = (value: unknown) =>
  isObject(value) && isText((value as Choice).analysis) && isOptions((value as Choice).options);

/** A name stands in the address as it is, and any other value as JSON. */
const PANEL: Partial<Record<keyof Saved, (value: unknown) => boolean>> = {
  analysis: isText,
  options: isOptions,
  variables: (value) => Array.isArray(value) && value.every(isText),
  function: isText,
  view: isText,
  step: isCount,
  stepsOf: isText,
  pinned: isChoice,
  whole: (value) => typeof value === "boolean",
};
/** Compared as JSON, so that the analysis named `null` does not count as empty. */
const EMPTY = ['""', "null", "{}", "[]"];

export function toAddress({ code, dialect, input, cursor, panel }: Shared): string {
  const bytes = Array.from(new TextEncoder().encode(code), (byte) => String.fromCharCode(byte)).join("");
  const words = new URLSearchParams({
    code: btoa(bytes).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", ""),
  });
  for (const key of Object.keys(PANEL) as (keyof Saved)[]) {
    const value = panel[key] ?? null;
    const json = JSON.stringify(value);
    if (!EMPTY.includes(json)) words.set(key, isText(value) ? value : json);
  }
  if (dialect !== "auto") words.set("dialect", dialect);
  if (input) words.set("input", input);
  if (cursor) words.set("cursor", String(cursor));
  return `#${words.toString()}`;
}

function decode(word: string): string | undefined {
  try {
    // Plain Base64 is taken too. Its `+` has become a space by now.
    const bytes = atob(word.replace(/[- ]/g, "+").replaceAll("_", "/"));
    return new TextDecoder("utf-8", { fatal: true }).decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
  } catch {
    return undefined;
  }
}

function parse(word: string): unknown {
  try {
    return JSON.parse(word);
  } catch {
    return undefined;
  }
}

/** What can be read of an address, and a sentence about what cannot. */
export function fromAddress(address: string, dialects: string[]): { shared?: Shared; damage?: string } {
  if (address.length <= 1) return {};
  const words = new URLSearchParams(address.slice(1));
  const encoded = words.get("code");
  const code = encoded === null ? undefined : decode(encoded);
  if (code === undefined) {
    return {
      damage: "This link is damaged: its program cannot be read. It may have been cut short when it was copied.",
    };
  }
  const unreadable: string[] = [];
  function read(key: string, fits: (value: unknown) => boolean, isName: boolean): unknown {
    const word = words.get(key);
    const value = word === null || isName ? word : parse(word);
    if (word !== null && !fits(value)) unreadable.push(key);
    return fits(value) ? value : undefined;
  }
  const panel = Object.entries(PANEL).map(([key, fits]) => [key, read(key, fits, fits === isText)] as const);
  const shared: Shared = {
    code,
    dialect: (read("dialect", (name) => dialects.includes(name as string), true) as string | undefined) ?? "auto",
    input: words.get("input") ?? "",
    cursor: (read("cursor", isCount, false) as number | undefined) ?? 0,
    panel: Object.fromEntries(panel.filter(([, value]) => value !== undefined)),
  };
  // The page's own links go on after the program, so one that ends in an open block has probably lost its end.
  if ([...words.keys()].length === 1 && code.split("{").length > code.split("}").length) {
    return {
      shared,
      damage: "This link's program stops in the middle. It may have been cut short when it was copied.",
    };
  }
  if (unreadable.length === 0) return { shared };
  return { shared, damage: `This link is damaged. Its program is shown without its ${unreadable.join(", ")}.` };
}
