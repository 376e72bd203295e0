import assert from "node:assert/strict";
import { test } from "node:test";
import { fromAddress, toAddress } from "../src/playground/address";
import { Autosave, MOST_VERSIONS } from "../src/playground/autosave";
import { Drafts } from "../src/playground/drafts";

const PROGRAM = "main() {\n  var total;\n  total = input * input;\n  output total;\n  return total;\n}\n";
const KEY_1 = "tip-playground-drafts";

class SmallStorage {
  readonly items = new Map<string, string>();
  isFull = false;
  get length() {
    return this.items.size;
  }
  key = (index: number) => [...this.items.keys()][index] ?? null;
  getItem = (key: string) => this.items.get(key) ?? null;
  removeItem = (key: string) => void this.items.delete(key);
  setItem(key: string, value: string) {
    if (this.isFull && value.length > (this.getItem(key)?.length ?? 0)) throw new Error("QuotaExceededError");
    this.items.set(key, value);
  }
}

const opened = (storage: SmallStorage | null, code = PROGRAM) =>
  new Autosave(new Drafts(storage), { name: "a", code, dialect: "auto", input: "" });
const versions = ({ draft }: Autosave) => draft?.versions.map(({ code }) => code) ?? [];
const type = (open: Autosave, text: string, now = 0) => open.edit(open.program.code + text, 0, now);
const paste = (open: Autosave, text: string) => open.edit(text, open.program.code.length, 0);
const backspace = (open: Autosave) => open.edit(open.program.code.slice(0, -1), 1, 0);

test("typing and small corrections keep only the text that was opened", () => {
  const open = opened(new SmallStorage());
  for (const key of "// a note") {
    type(open, `${key}x`);
    backspace(open);
  }
  assert.deepEqual([open.draft?.code, versions(open)], [`${PROGRAM}// a note`, [PROGRAM]]);
});

test("a program that is erased key by key is kept whole, once", () => {
  const open = opened(new SmallStorage());
  type(open, "// mine");
  while (open.program.code) backspace(open);
  assert.deepEqual(versions(open), [`${PROGRAM}// mine`, PROGRAM]);
});

test("the versions of long editing are limited, but no replaced program is dropped", () => {
  const open = opened(new SmallStorage());
  const pasted = Array.from({ length: 2 * MOST_VERSIONS }, (_, number) => `main() { return ${number}; }`);
  for (const code of [...pasted, "f() {}"]) paste(open, code);
  for (let hour = 1; hour <= 2 * MOST_VERSIONS; hour++) type(open, "x", hour * 3_600_000);
  assert.deepEqual(versions(open).slice(MOST_VERSIONS), [...pasted.toReversed(), PROGRAM]);
});

test("a draft that another tab has renamed goes on, and one that it has deleted comes back at the next edit", () => {
  const storage = new SmallStorage();
  const [open, other] = [opened(storage), new Drafts(storage)];
  type(open, "1");
  for (const draft of other.all()) other.save({ ...draft, name: "b" });
  type(open, "2");
  for (const { id } of other.all()) other.delete(id);
  type(open, "3");
  assert.deepEqual(
    other.all().map(({ name, code }) => [name, code]),
    [["b", `${PROGRAM}123`]],
  );
});

test("without storage, drafts and versions last as long as the page", () => {
  const open = opened(null);
  paste(open, "new");
  assert.deepEqual([open.draft?.code, versions(open)], ["new", [PROGRAM]]);
});

test("the drafts of version 1 are all there, in order, even if the storage is full", () => {
  const storage = new SmallStorage();
  const released = ["// 😀\r\nb", " ", PROGRAM, `${PROGRAM} `];
  storage.setItem(KEY_1, JSON.stringify(released));
  storage.isFull = true;
  const drafts = new Drafts(storage);
  const stored = () => new Drafts(storage).all().map(({ code }) => code);
  const [first, , third] = drafts.all();
  assert.ok(first && third);
  new Autosave(drafts, third).edit("changed", PROGRAM.length);
  assert.deepEqual([stored(), drafts.hasUnsaved], [released, true]);

  storage.isFull = false;
  drafts.delete(first.id);
  assert.deepEqual([stored(), drafts.hasUnsaved], [["changed", " ", `${PROGRAM} `], false]);
  assert.deepEqual(
    drafts.get(third.id)?.versions.map(({ code }) => code),
    [PROGRAM],
  );
});

test("a damaged entry costs no other draft, and is left as it is", () => {
  const storage = new SmallStorage();
  const damaged = { [KEY_1]: "[", "tip-playground-draft-2:x": '{"id": "x"}', "tip-playground-draft-2:y": "{" };
  for (const [key, value] of Object.entries(damaged)) storage.setItem(key, value);
  type(opened(storage), "1");
  assert.deepEqual(
    new Drafts(storage).all().map(({ code }) => code),
    [`${PROGRAM}1`],
  );
  assert.deepEqual([...storage.items].slice(0, 3), Object.entries(damaged));
});

test("a link of version 1 opens whole", () => {
  const link =
    "#code=Ly8gR3LDtsOfZSDwn5iACm1haW4oKSB7IHJldHVybiAxOyB9Cg&analysis=sign&options=%7B%22context%22%3A%22functional%22%7D" +
    "&variables=%5B%22x%22%5D&function=main&view=table&step=2&pinned=%7B%22analysis%22%3A%22constant%22%2C%22options%22%3A%7B%7D%7D" +
    "&whole=true&dialect=tipc&input=3%2C+0&cursor=12";
  const panel = {
    analysis: "sign",
    options: { context: "functional" },
    variables: ["x"],
    function: "main",
    view: "table",
    step: 2,
    pinned: { analysis: "constant", options: {} },
    whole: true,
  };
  const shared = { code: "// Größe 😀\nmain() { return 1; }\n", dialect: "tipc", input: "3, 0", cursor: 12, panel };
  assert.deepEqual(fromAddress(link, ["auto", "tipc"]), { shared });
  assert.deepEqual(fromAddress(toAddress(shared), ["auto", "tipc"]), { shared });
});

test("a link keeps the analysis that is named null, and leaves out what has no value", () => {
  const panel = { analysis: "null", options: {}, variables: [], function: null, view: "" };
  assert.equal(toAddress({ code: "", dialect: "auto", input: "", cursor: 0, panel }), "#code=&analysis=null");
  assert.deepEqual(fromAddress("#code=&analysis=null", ["auto"]).shared?.panel, { analysis: "null" });
});
