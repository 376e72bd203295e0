"""Limits on the input. `docs/limits.md` states each one."""

import sys

MAX_FILE_CHARACTERS = 2_000_000
MAX_FUNCTIONS = 20_000
"""A header inside another function counts too, and so does stray text between functions."""
MAX_NULS = 50
"""A text with more NUL characters is taken for binary data."""
MAX_NESTING = 2_000
"""The depth of a function's tree. A chain such as `a + b + c` is one level per operator."""
MAX_LITERAL_DIGITS = 4_000
"""Python converts no more than 4,300 digits at once."""
MAX_CONSTANT_DIGITS = 300
"""A bound must compare and add with the float infinity, which fails past 308 digits."""
MAX_CONTRACT_TOKENS = 500
MAX_DEGREE = 12
MAX_TERMS = 200
"""Of a polynomial, once it is multiplied out. To the algebra, a larger one is an unknown number."""
MAX_TYPE_CHARACTERS = 1_000
MAX_RECORD_FIELDS = 1_000
"""In one record value, counting those of the records inside it."""
MAX_RECORD_DEPTH = 50
MAX_INSTANCES = 50
"""The types at which one `poly` function is analysed."""
MAX_TYPE_PARTS = 200
"""Cells whose types agree in this many parts are not kept apart."""

_PYTHON_FRAMES = 200_000


def allow_deep_recursion() -> None:
    """Calls from Python to Python use no C stack, so a tree walk or call chain may be this deep.

    That holds only while the recursion does not pass through C: use loops and list comprehensions
    in recursive code, not generators, `map` or `any`.
    """
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _PYTHON_FRAMES))
