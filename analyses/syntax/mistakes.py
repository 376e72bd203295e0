"""Every syntax error, and its wording. Code tells them apart by their names, never by their messages."""

from dataclasses import replace
from enum import Enum, unique
from string import Template

from analyses.findings import Finding, Fix
from analyses.syntax.layout import next_token
from analyses.text import Span

_LONGEST_QUOTE = 30
_SHAPE = "A function looks like `name(parameters) { … return result; }`."
_RECORD = "`{x: 1, y: 2}`"


@unique
class Mistake(Enum):
    """In a message, `$marked` is the text that is underlined."""

    # Code that is being typed. Each message is true at every key, so that it need not change.
    UNFINISHED_STATEMENT = (
        "This statement is unfinished: a `;` is missing at its end (or, for `if` and `while`, a body)."
    )
    UNFINISHED_FUNCTION = "This function is unfinished: it must end with a `return`, such as `return 0;`."

    # Files
    FRAGMENT = "This is outside every function. Statements go inside one, such as `main`, before its `return`."
    GLOBAL_VARIABLE = "TIP has no global variables. Declare this inside a function, and pass it to the others."
    NAMELESS_FUNCTION = f"The name of the function is missing before $marked. {_SHAPE}"
    STRAY_TEXT = f"This is neither a function nor a comment. {_SHAPE}"
    SEMICOLON_AFTER_FUNCTION = "There is no `;` after a function."

    # Characters and words
    INVISIBLE_CHARACTER = "There is an invisible character here: $character."
    OTHER_SPELLING = "TIP has no $written. Write `$meant`."
    FOREIGN_LETTER = "A name can only have the letters a to z and A to Z, digits and `_`."
    HASH_COMMENT = "`#` starts no comment. A comment starts with `//`."
    UNCLOSED_COMMENT = "This comment is never closed with `*/`."
    NESTED_COMMENT = "This `*/` closes no comment. Comments do not nest: the first `*/` ends them."
    KEYWORD_AS_NAME = "$marked is a keyword, so it cannot be a name."
    MISSPELT_KEYWORD = "$marked is not a keyword. Did you mean `$meant`?"
    FOREIGN_WORD = "TIP has no $marked. $advice"
    FOREIGN_SYMBOL = "TIP has no use for $marked."
    STRING = "TIP has no strings or characters. Its values are integers, pointers, records and functions."
    SIZED_VARIABLE = (
        "A name stands alone here. TIP has no arrays, and in SIP a variable gets one as in `a = [9 of 0];`."
    )
    FRACTION = "TIP has only integers."
    MALFORMED_NUMBER = "$marked is neither a number nor a name: a number has only digits, and a name starts with none."

    # Headers and declarations
    TYPE_ANNOTATION = "Types are not written in TIP: they are inferred, and the editor only shows them as hints."
    WORD_BEFORE_NAME = "A function starts with its name: no word comes before it."
    NO_PARAMETER_LIST = "A function needs `(` and `)` after its name, even with no parameters."
    UNOPENED_PARAMETERS = "A `(` is missing right after the name of this function."
    NO_BODY = "The body of the function must start with `{` here."
    TEXT_BEFORE_BODY = "The `{` of the body follows the parameters, and $marked cannot stand between them."
    MISSING_NAME = "A name is missing in this list."
    MISSING_COMMA = "A `,` is missing before $marked."
    NOT_A_NAME = "Only names can stand in this list, with `,` between them, and $marked is none."
    MISSING_VAR = "To declare variables, put `var` before them."
    DECLARING_WORD = "TIP has no $marked. Declare variables with `var`; their types are inferred."
    INITIAL_VALUE = "A `var` line only declares. Give the variable its value in an assignment after the `var` lines."
    LATE_DECLARATION = "All `var` lines come at the start of the function, before its first statement."
    NESTED_FUNCTION = "A function cannot be defined inside another. Move it out of this one."

    # Brackets and semicolons
    UNCLOSED_BLOCK = "This `{` is never closed: a `}` is missing."
    UNOPENED_BLOCK = "A `{` is missing here: the body of this `$keyword` ends with a `}`."
    SURPLUS_OPENING_BRACE = "This `{` is never closed, and nothing here needs one."
    SURPLUS_CLOSING_BRACE = "This `}` has no `{` to close."
    BRACE_IN_STATEMENT = "This $marked has no partner, and no block starts or ends in the middle of a statement."
    UNCLOSED_BRACKET = "This $marked is never closed."
    UNOPENED_BRACKET = "This $marked has nothing to close."
    WRONG_TERMINATOR = "A statement ends with `;`."
    SURPLUS_SEMICOLON = "This `;` ends no statement."
    SEMICOLON_AFTER_BLOCK = "This `;` ends no statement. There is none after a `}`."
    EARLY_SEMICOLON = "This `;` ends the statement before it is complete."
    SEMICOLON_IN_PARENTHESES = "A `;` ends a statement, so it cannot stand between `(` and `)`."
    SEMICOLON_IN_LIST = "$items are separated by `,`."
    SEMICOLON_BEFORE_BODY = "This `;` cuts `$keyword` off from its statement."
    SEMICOLON_BEFORE_ELSE = "This `;` cuts `else` off from its `if`."

    # Statements
    EARLY_RETURN = (
        "`return` can only be the last statement of a function. "
        "Keep the result in a variable, and skip the statements that follow with `else`."
    )
    BARE_RETURN = "`return` needs a value: every TIP function has a result."
    CALL_AS_STATEMENT = "A call is not a statement in TIP. Assign its result to a variable, even if you do not need it."
    FOREIGN_CALL = "A call is not a statement in TIP, and $marked is not built in. $advice"
    VALUE_AS_STATEMENT = "This value is not a statement. Assign it to a variable, or `output` it."
    VALUE_AS_RESULT = "This is not a statement, and the function has no `return`. Did you mean to return it?"
    INPUT_AS_STATEMENT = "`input` is a value, not a statement. Write `$code;`."
    COMPARISON_AS_STATEMENT = "`==` compares. To assign, write `=`."
    MISSING_TARGET = "What is assigned to is missing before `=`."
    UPDATE = "TIP has no $marked. Write `$code;`."
    UPDATE_WITH_EFFECT = "TIP has no $marked. Keep the place's address in a variable, so that it is found only once."
    FOR_LOOP = (
        "TIP has no `for`: use `while`, with the start before it and the step at its end. "
        "SIP's is written `for (i : low .. high)` or `for (x : array)`."
    )
    MALFORMED_FOR = "The head of a `for` is `(i : low .. high)`, `(i : low .. high by step)` or `(x : array)`."
    UNKNOWN_KEYWORD = "$marked is not a keyword: only `if`, `else` and `while` take a block."
    ELSE_WITHOUT_IF = "This `else` follows no `if`. A branch with several statements needs `{` and `}` around them."
    ELSE_WITH_CONDITION = "`else` takes no condition. Write `else if`."
    MISSING_KEYWORD = "`if` or `while` is missing before this condition."
    MISSING_CONDITION = "$marked needs a condition in parentheses."
    BARE_CONDITION = "The condition of `$keyword` needs parentheses around it."
    WORD_AFTER_CONDITION = "TIP has no $marked here: the statement follows the `)` directly."
    ASSIGNMENT_AS_CONDITION = "`=` assigns. To compare in a condition, write `==`."

    # Expressions
    AND = (
        "TIP has no $marked, and its operators always evaluate both sides. "
        "To test the right side only when the left holds, nest two `if`s; in a loop, let them set a flag."
    )
    OR = (
        "TIP has no $marked, and its operators always evaluate both sides. "
        "To test the right side only when the left fails, use `else if`; in a loop, let that set a flag."
    )
    MISSING_ARM = "This `?` has no `:`. A choice is written `condition ? one : other`."
    MISPLACED_RANGE = "`..` belongs in the head of a loop, as in `for (i : 0 .. n)`."
    ASSIGNMENT_AS_VALUE = "An assignment is a statement of its own, not a value. To compare, write `==`."
    MISSING_OPERAND = "An expression is missing after $marked."
    MISSING_OPERATOR = "An operator is missing before $marked."
    MISSING_OPERATOR_OR_COMMA = "An operator or `,` is missing before $marked."
    WORD_AS_OPERATOR = "$marked is no operator or keyword of TIP. If it is a function, its arguments need parentheses."
    BAD_START = "An expression cannot start with $marked."
    BAD_SEQUENCE = "$marked cannot follow $before here."
    TRAILING_COMMA = "Nothing follows this `,`."
    BARE_ALLOC = "`alloc` needs the first value of the new cell, as in `alloc 0`."
    BITWISE_AND = "`&` takes the address of what follows it. TIP has no operators on bits."
    MISSING_FIELD = "The name of a field is missing after `.`."
    ARRAY_IN_BRACES = (
        f"Braces make a record, in which each value has a name, as in {_RECORD}. "
        "TIP has no arrays, and SIP writes them `[1, 2]`."
    )
    MALFORMED_FIELD = f"Each field of a record is a name, `:` and a value, as in {_RECORD}."
    EQUALS_IN_RECORD = "A field gets its value with `:`."
    COLON_OUTSIDE_RECORD = "`:` belongs in a record, between `{` and `}`."

    def at(self, text: str, span: Span, *fixes: Fix, **words: str) -> Finding:
        message = Template(self.value).substitute(words, marked=quoted(text[span.start : span.end]))
        return Finding("syntax-error", span, message, fixes=fixes, mistake=self)


_IN_SIP = {
    "&&": "SIP has no `&&`. Write `A and B`, which evaluates both sides, or `A ? B : false`, which may skip `B`.",
    "||": "SIP has no `||`. Write `A or B`, which evaluates both sides, or `A ? true : B`, which may skip `B`.",
    **{sign: f"`{sign}` comes after what it changes, in a statement of its own: `x{sign};`." for sign in ("++", "--")},
    "for": f"SIP has no such loop. {Mistake.MALFORMED_FOR.value}",
}


def worded_for_sip(text: str, finding: Finding) -> Finding:
    """Advice to do without what TIP lacks is no help in a SIP file."""
    is_about_tip = finding.mistake in (Mistake.AND, Mistake.OR, Mistake.FOR_LOOP, Mistake.UPDATE, Mistake.FOREIGN_WORD)
    message = is_about_tip and _IN_SIP.get(text[finding.span.start : finding.span.end])
    return replace(finding, message=message) if message else finding


def quoted(text: str) -> str:
    """Safe to show: short, and with nothing that a terminal or Markdown would act on."""
    if text == "`":
        return "a backtick"
    if not text.isprintable() or "`" in text:
        return f"the character U+{ord(text[0]):04X}" if len(text) == 1 else "this text"
    return f"`{text}`" if len(text) <= _LONGEST_QUOTE else f"`{text[:_LONGEST_QUOTE]}…`"


_ASSIGN = "as a statement of its own."
ADVICE = {
    word: advice
    for words, advice in {
        "True TRUE": "Write `1`, or in SIP `true`.",
        "False FALSE": "Write `0`, or in SIP `false`.",
        "NULL nullptr nil None": "Write `null`.",
        "malloc calloc new": "Write `alloc 0`, or `alloc` and any other first value.",
        "free delete": "A cell from `alloc` lasts for the whole run, so there is nothing to release.",
        "print println printf puts": "To print a number, write `output` before it.",
        "scanf readInt": "To read a number, write `input`.",
        "len sizeof": "Count the cells of a list with a loop. In SIP, `#a` is the length of an array.",
        "mod": "The remainder of `a / b` is `a - (a / b) * b`.",
        "div": "Write `/`, which rounds toward zero.",
        "break continue goto": "Let a variable decide whether the rest of the loop, and its next round, are to run.",
        "do": "Use `while`. It tests its condition first, so give that condition's variables their values before it.",
        "switch": "Use `if` and `else if`.",
        "->": "Write `(*p).f`.",
        "| ^ ~ << >> xor": "It has no operators on bits.",
        "++": f"Write `x = x + 1;` {_ASSIGN}",
        "--": f"Write `x = x - 1;` {_ASSIGN}",
        **{f"{sign}=": f"Write `x = x {sign} (…);` {_ASSIGN}" for sign in "+-*/%"},
    }.items()
    for word in words.split()
}
"""What TIP has instead of the words and operators of other languages."""

_ALWAYS_FOREIGN = frozenset({"True", "TRUE", "False", "FALSE", "NULL", "nullptr", "nil", "None", "malloc"})


def foreign_name(text: str, span: Span) -> str | None:
    """The message for an undeclared name, if it is a word of another language. `len` is one only if it is called."""
    word, is_called = text[span.start : span.end], text.startswith("(", next_token(text, span.end))
    if word in _ALWAYS_FOREIGN or (word in ADVICE and is_called):
        return Mistake.FOREIGN_WORD.at(text, span, advice=ADVICE[word]).message
    return None
