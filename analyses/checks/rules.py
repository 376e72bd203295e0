"""The table of rules. `tip-lsp explain`, `docs/rules.md` and SARIF all come from it, and its examples run as tests."""

from dataclasses import dataclass

from analyses.findings import Severity


@dataclass(frozen=True, slots=True)
class Rule:
    code: str
    severity: Severity
    what: str
    why: str
    example: str | None
    """A program that gets this diagnostic; None where no short one does."""
    fault: bool = False
    """A run stops here."""
    unnecessary: bool = False
    """Editors fade the code out."""
    is_off: bool = False
    """It is checked only where a user enables it."""

    @property
    def has_witnesses(self) -> bool:
        return self.fault or self.code == "integer-overflow"


_RULES = (
    Rule(
        "syntax-error",
        Severity.ERROR,
        "The text is not TIP.",
        "TIP is smaller than C or Java: it has no `break`, `&&` or early `return`, and its `var` lines come first. "
        "The message names the cause. The rest of the file is still analysed.",
        "main() {\n  var total = 0;\n  return total;\n}\n",
    ),
    Rule(
        "undefined-name",
        Severity.ERROR,
        "A name is neither a variable of this function nor a function.",
        "Every variable must be a parameter or stand in a `var` line of its own function. TIP has no globals.",
        "main() {\n  var count;\n  count = 1;\n  return cuont;\n}\n",
    ),
    Rule(
        "duplicate-name",
        Severity.ERROR,
        "A name is declared twice.",
        "Functions, the variables of a function and the fields of a record each need a name of their own, "
        "and a variable may not have the name of a function.",
        "main(size) {\n  var size;\n  return size;\n}\n",
    ),
    Rule(
        "invalid-target",
        Severity.ERROR,
        "Something that is not a place is assigned to, or has its address taken.",
        "Only a variable, `*E`, `E[E]` and their fields are places. To point to a function, store it in a variable.",
        "zero() { return 0; }\n\nmain() {\n  zero = 1;\n  return 0;\n}\n",
    ),
    Rule(
        "type-mismatch",
        Severity.ERROR,
        "Two uses need different types of the same thing.",
        "Types are inferred by unification, so a variable or function has one type everywhere. "
        "Mark a non-recursive function `poly` to use it at several types.",
        "main() {\n  var cell;\n  cell = alloc 7;\n  return cell * 2;\n}\n",
    ),
    Rule(
        "absent-field",
        Severity.ERROR,
        "A field is used that the record does not have.",
        "A record has exactly the fields of its literal. Assigning to another field does not add it.",
        "main() {\n  var point;\n  point = {x: 3, y: 4};\n  return point.z;\n}\n",
    ),
    Rule(
        "uninitialized-read",
        Severity.WARNING,
        "A variable may be read before anything is assigned to it.",
        "A local starts with no value, and reading it stops the run. So does assigning to one of its fields "
        "before it holds a record.",
        "main(n) {\n  var sign;\n  if (n > 0) { sign = 1; }\n  return sign;\n}\n",
        fault=True,
    ),
    Rule(
        "null-dereference",
        Severity.WARNING,
        "A pointer may be `null` where it is dereferenced.",
        "`null` points to nothing, so reading or writing through it stops the run. Test the pointer first.",
        "main(n) {\n  var cell;\n  cell = null;\n  if (n > 0) { cell = alloc n; }\n  return *cell;\n}\n",
        fault=True,
    ),
    Rule(
        "dangling-dereference",
        Severity.WARNING,
        "A pointer may lead to a variable of a call that has returned.",
        "Variables end with their call, and following a pointer to one afterwards stops the run. "
        "A cell from `alloc` lives for ever.",
        "boxed(n) { return &n; }\n\nmain() {\n  return *boxed(4);\n}\n",
        fault=True,
    ),
    Rule(
        "division-by-zero",
        Severity.WARNING,
        "A divisor may be 0.",
        "Dividing by 0, with `/` or `%`, stops the run. Test the divisor first.",
        "main(sum, count) {\n  return sum / count;\n}\n",
        fault=True,
    ),
    Rule(
        "index-out-of-bounds",
        Severity.WARNING,
        "An index may lie outside its array.",
        "The indices of an array `a` run from 0 to `#a - 1`, and any other stops the run. `and` and `or` evaluate "
        "both sides, so neither can guard an index in the same condition: `? :` can.",
        "main(n) {\n  var a;\n  a = [3 of 0];\n  return a[n];\n}\n",
        fault=True,
    ),
    Rule(
        "negative-length",
        Severity.WARNING,
        "The length of a new array may be negative.",
        "`[n of v]` stops the run if `n` is negative. Test it first. A length of 0 is fine.",
        "main(n) {\n  var a;\n  a = [n of 0];\n  return #a;\n}\n",
        fault=True,
    ),
    Rule(
        "integer-overflow",
        Severity.WARNING,
        "The result of an operation may not fit in 32 bits, or in 64 under `tipc` and `sip`.",
        "TIP's integers are unbounded, but a compiled program's are not. Inputs are taken to fit, and so is every "
        "earlier result: a warning stands where the first overflow of a run may be. Enable it with "
        "`check --enable integer-overflow`, or give it a severity in the setting `tip.diagnostics`.",
        "main(low, high) {\n  return (low + high) / 2;\n}\n",
        is_off=True,
    ),
    Rule(
        "escaping-stack-cell",
        Severity.WARNING,
        "The address of a variable outlives its function.",
        "The variable ends when its function returns, so the pointer then leads nowhere. Use `alloc` instead of `&`.",
        "counter() {\n  var count;\n  count = 0;\n  return &count;\n}\n",
    ),
    Rule(
        "non-portable-syntax",
        Severity.WARNING,
        "Other TIP tools reject this construct, or read it differently.",
        "It is analysed in full here, but the Aarhus implementation or tipc will not run it as written. "
        "The dialect `extended` allows it. A file that is read as SIP gets one message, which says so.",
        "main(n) {\n  return n <= 9;\n}\n",
    ),
    Rule(
        "compiler-dependent",
        Severity.INFO,
        "The result may depend on the compiler.",
        "The compilers of SIP differ in how often they evaluate the value of `[n of v]`, in loops whose variable is "
        "written or whose step is negative, and in whether `? :` evaluates both arms. They and tipc share records.",
        "main() {\n  var rows;\n  rows = [2 of [2 of 0]];\n  return #rows;\n}\n",
    ),
    Rule(
        "error-reached",
        Severity.INFO,
        "An `error` statement may run.",
        "`error` stops the run. One that provably never runs is shown as unreachable code instead.",
        "main(age) {\n  if (0 > age) error 1;\n  return age;\n}\n",
        fault=True,
    ),
    Rule(
        "assertion-failure",
        Severity.INFO,
        "An `assert` may fail.",
        "`assert` stops the run when its condition is 0. One that provably holds gets no diagnostic.",
        "main(age) {\n  assert age > 0;\n  return age;\n}\n",
        fault=True,
    ),
    Rule(
        "contract-failure",
        Severity.WARNING,
        "A contract may be false, or an assumption can never hold.",
        "A run stops at the first `//@` contract that is false, and a fault inside one makes it false. A `requires` is "
        "reported at the call. An `invariant` must hold on entry to its loop, and each round must preserve it.",
        "//@ ensures result >= 0\nmagnitude(n) {\n  return 0 - n;\n}\n",
        fault=True,
    ),
    Rule(
        "invalid-contract",
        Severity.WARNING,
        "A contract cannot be read, stands in the wrong place, or has a wrong name or type.",
        "It is left out: nothing checks it, and nothing relies on it. The rest of the file is not affected.",
        "//@ requires result > 0\nmain(n) {\n  return n;\n}\n",
    ),
    Rule(
        "endless-loop",
        Severity.WARNING,
        "A loop or a recursion is proved to go on for ever, on some input.",
        "The message gives that input, and says why. A loop that waits for a certain input is not endless, nor is one "
        "that is merely not proved to end. `while (1)` is taken to be meant. `tip-lsp prove` tells about all loops.",
        "main(socks) {\n  while (socks != 0) { socks = socks - 2; }\n  return 0;\n}\n",
    ),
    Rule(
        "unreachable-code",
        Severity.HINT,
        "No run gets to this code.",
        "A condition before it always goes the other way, or something before it never finishes.",
        "main() {\n  var limit;\n  limit = 3;\n  if (limit > 5) { output limit; }\n  return 0;\n}\n",
        unnecessary=True,
    ),
    Rule(
        "dead-store",
        Severity.HINT,
        "An assigned value is never read.",
        "On every path the variable is assigned again, or its function returns, before anything reads it.",
        "main(n) {\n  var best;\n  best = 0;\n  best = n;\n  return best;\n}\n",
        unnecessary=True,
    ),
    Rule(
        "unused-variable",
        Severity.HINT,
        "A local is declared and never used.",
        "It can be removed. Parameters are not reported, since a function's type may need them.",
        "main() {\n  var spare;\n  return 0;\n}\n",
        unnecessary=True,
    ),
    Rule(
        "unused-function",
        Severity.HINT,
        "Nothing that `main` uses names this function.",
        "It can never run, so it is analysed for unknown arguments. A file without `main` gets no such hint.",
        "square(n) { return n * n; }\n\nmain() {\n  return 0;\n}\n",
        unnecessary=True,
    ),
    Rule(
        "unused-ignore",
        Severity.HINT,
        "A `tip: ignore` comment silences nothing.",
        "The code is misspelt, or no such diagnostic starts on that line. Left there, it could hide a later mistake.",
        "main(n) {\n  return n / 2;  // tip: ignore[division-by-zero]\n}\n",
        unnecessary=True,
    ),
    Rule(
        "analysis-finding",
        Severity.WARNING,
        "The analysis that is shown as the lens has found something here.",
        "It may be one of the book's, such as `taint`, or your own. The message starts with its name. "
        "It is shown only in an editor, while `tip.lens` names that analysis.",
        None,
    ),
    Rule(
        "wrong-answer",
        Severity.WARNING,
        "An answer on a worksheet is wrong, less precise than the solution, or cannot be read.",
        "The message says which, and names the constraint with your own answers filled in. "
        "A quick fix gives hints, one at a time.",
        None,
    ),
    Rule(
        "worksheet-hint",
        Severity.INFO,
        "The comment `// hint` after an answer asks for help.",
        "`// hint 1` says where to look, `// hint 2` adds the constraint, and `// hint 3` the answer.",
        None,
    ),
    Rule(
        "invalid-worksheet",
        Severity.WARNING,
        "The answers on this worksheet cannot be checked.",
        "The comment `// tip: worksheet` must name an analysis and options that it has, "
        "and the analysis must have a solution for the program.",
        None,
    ),
    Rule(
        "analysis-limit",
        Severity.INFO,
        "A stated limit made the analysis give up precision or stop.",
        "The limits keep the editor quick on any input. What is still shown stays true.",
        "main() {\n  var n;\n  n = 1000000000000000000000000000000;\n"
        "  n = n * n * n * n;\n  n = n * n * n * n;\n  return n;\n}\n",
    ),
    Rule(
        "internal-error",
        Severity.WARNING,
        "The analysis of this function crashed.",
        "This is a bug in tip-lsp, not in the program. The other functions are still analysed.",
        None,
    ),
)

RULES = {rule.code: rule for rule in _RULES}
