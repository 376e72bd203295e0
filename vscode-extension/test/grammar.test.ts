import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import * as oniguruma from "vscode-oniguruma";
import { INITIAL, parseRawGrammar, Registry } from "vscode-textmate";

const FILE = "language/grammar.json";
const registry = new Registry({
  onigLib: oniguruma
    .loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")))
    .then(() => oniguruma),
  loadGrammar: () => Promise.resolve(parseRawGrammar(fs.readFileSync(FILE, "utf8"), FILE)),
});

/** `$` marks the place whose scope is checked. */
const CASES = {
  "$twice(n) { return n; }": "entity.name.function",
  "twice(m, $n) { return n; }": "variable.parameter",
  "same(n) $poly { return n; }": "storage.modifier",
  "$poly(n) { return n; }": "entity.name.function",
  "x = $poly + 1;": "variable.other",
  "$while (n) { n = 0; }": "keyword.control",
  "if ($n) { n = 0; }": "variable.other",
  "x = $inputs;": "variable.other",
  "x = $input;": "keyword.other",
  "  $assert x > 0;": "keyword.control",
  "if (x) $assert(x);": "keyword.control",
  "  $assert = 1;": "variable.other",
  "x = $assert(1);": "entity.name.function",
  "$assert(ok) {": "entity.name.function",
  "r = {$next: null};": "variable.other.property",
  "x = (*p).$next;": "variable.other.property",
  "$for (i : 0 .. n) {": "keyword.control",
  "for ($i : 0 .. n) {": "variable.other",
  "for (i : 0..$n) {": "variable.other",
  "a = [n $of 0];": "keyword.other",
  "x = $of + 1;": "variable.other",
  "x = a $and not b;": "keyword.other",
  "x = c ? $a : true;": "variable.other",
  "x = $true;": "constant.language.boolean",
  "x = y$1;": "variable.other",
  "x = 1; // $if": "comment.line.double-slash",
  "//@ $requires n > 0": "keyword.control",
  "//@ invariant $old(n) > 0": "keyword.other",
  "//@ ensures $length > 0": "variable.other",
  "//@ assert a ==$> b": "keyword.operator",
  "//@ assert a // $why": "comment.line.double-slash",
  "//@ $required reading": "comment.line.double-slash",
  "/* /* */ $var x;": "storage.type",
};

for (const [marked, scope] of Object.entries(CASES)) {
  test(`${marked} is ${scope}`, async () => {
    const grammar = await registry.loadGrammar("source.tip");
    const tokens = grammar?.tokenizeLine(marked.replace("$", ""), INITIAL).tokens;
    assert.equal(tokens?.find((token) => token.endIndex > marked.indexOf("$"))?.scopes.at(-1), `${scope}.tip`);
  });
}
