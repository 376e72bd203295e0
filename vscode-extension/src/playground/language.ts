/** TIP for CodeMirror: colours, indentation and comments. They work before the server has loaded. */
import { StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { classHighlighter } from "@lezer/highlight";

export const KEYWORD = /^(?:alloc|assert|else|error|if|input|output|poly|return|var|while)$/;

/** SIP's words are also names: these are keywords where an operand follows. */
const SIP_KEYWORD = /^(?:(?:and|by|not|of|or)(?=\s+[\w([#]|\s+[-*&]\S)|for(?=\s*\())\b/;

const CONTRACT = /^\/\/@(?=[ \t]*(?:requires|ensures|invariant|decreases|assert|assume)\b)/;

const tip = StreamLanguage.define({
  name: "tip",
  startState: () => ({ inComment: false, depth: 0, contract: "" }),
  token(stream, state) {
    if (stream.sol()) state.contract = "";
    if (state.contract && stream.match(/^\/\*.*?(?:\*\/|$)/)) return "comment";
    if (state.inComment || stream.match("/*")) {
      state.inComment = !stream.match(/^.*?\*\//);
      if (state.inComment) stream.skipToEnd();
      return "comment";
    }
    if (!state.contract && stream.match(CONTRACT)) {
      state.contract = "@";
      return "comment";
    }
    if (state.contract === "@" && stream.match(/^\w+/)) {
      state.contract = stream.current();
      return "keyword";
    }
    if (state.contract && stream.match(/^(?:old|length|forall)(?=\s*\()/)) return "keyword";
    if (state.contract === "ensures" && stream.match(/^result\b/)) return "keyword";
    if (stream.match(/^\/\/.*/)) return "comment";
    if (stream.match(/^\d+/)) return "number";
    if (stream.match(SIP_KEYWORD)) return "keyword";
    if (stream.match(/^\w+/)) {
      if (KEYWORD.test(stream.current())) return "keyword";
      if (/^(?:false|null|true)$/.test(stream.current())) return "atom";
      return stream.match(/^\s*\(/, false) ? "variableName.definition" : null;
    }
    const character = stream.next() ?? "";
    if (state.contract) return null;
    state.depth = Math.max(0, state.depth + Number("{([".includes(character)) - Number("})]".includes(character)));
    return null;
  },
  indent: (state, rest, { unit }) => Math.max(0, state.depth - Number(/^[})\]]/.test(rest))) * unit,
  languageData: { commentTokens: { line: "//", block: { open: "/*", close: "*/" } }, indentOnInput: /^\s*\}$/ },
});

export const language = [tip, syntaxHighlighting(classHighlighter)];
