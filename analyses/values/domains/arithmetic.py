"""TIP's operators on sets of integers: forwards to a result, and backwards from one to the operands."""

from math import gcd, inf

from analyses.lattices import bounds
from analyses.memo import memoized
from analyses.semantics.core.expressions import OPERATORS
from analyses.values.domains.numbers import ANY, NONZERO, ONE, ZERO, Numbers, between, constant, exactly, join, meet

DIVISIONS = ("/", "%")
NEGATED = {">": "<=", "<=": ">", "<": ">=", ">=": "<", "==": "!=", "!=": "=="}

Operands = tuple[Numbers, Numbers]


@memoized
def apply(symbol: str, a: Numbers, b: Numbers) -> Numbers | None:
    """The results of `a symbol b`; None if it always divides by zero."""
    if a.members and b.members:
        concrete = OPERATORS[symbol]
        return exactly([concrete(x, y) for y in b.members if y or symbol not in DIVISIONS for x in a.members])
    if symbol == "+":
        return between(*bounds.add(a.bounds, b.bounds), gcd(a.step, b.step), a.offset + b.offset, _overlap(a, b, -1))
    if symbol == "-":
        difference = bounds.subtract(a.bounds, b.bounds)
        return between(*difference, gcd(a.step, b.step), a.offset - b.offset, _overlap(a, b, 1))
    if symbol == "*":
        step = gcd(a.step * b.step, a.step * b.offset, b.step * a.offset)
        return between(*bounds.multiply(a.bounds, b.bounds), step, a.offset * b.offset, a.has_zero or b.has_zero)
    results = [(_divide if symbol == "/" else _modulo)(a, divisors) for divisors in _by_sign(b)]
    return _join_all(results)


def apply_to_itself(symbol: str, a: Numbers) -> Numbers | None:
    """`x symbol x`, where both sides are known to be the same number."""
    if a.members:
        return exactly([OPERATORS[symbol](x, x) for x in a.members if x or symbol not in DIVISIONS])
    if symbol == "*":
        return _join_all([ZERO if a.has_zero else None, *[apply("*", part, part) for part in _by_sign(a)]])
    return apply("*", constant(2), a) if symbol == "+" else ONE if symbol == "/" else ZERO


def assume(symbol: str, a: Numbers, b: Numbers) -> Operands | None:
    """The members of `a` and of `b` for which the comparison can hold; None if it cannot."""
    if symbol == "==":
        left = right = meet(a, b)
    elif symbol == "!=":
        left, right = _without(a, b.constant), _without(b, a.constant)
    elif symbol in (">", ">="):
        gap = int(symbol == ">")
        left, right = _clip(a, b.low + gap, inf), _clip(b, -inf, a.high - gap)
    else:
        gap = int(symbol == "<")
        left, right = _clip(a, -inf, b.high - gap), _clip(b, a.low + gap, inf)
    return (left, right) if left and right else None


def invert(symbol: str, a: Numbers, b: Numbers, result: Numbers) -> Operands | None:
    """The members of `a` and of `b` for which `a symbol b` can be in `result`; None if it cannot."""
    left: Numbers | None
    right: Numbers | None
    if a.members and b.members:
        concrete = OPERATORS[symbol]
        divisors = [y for y in b.members if y or symbol not in DIVISIONS]
        pairs = [(x, y) for x in a.members for y in divisors if result.admits(concrete(x, y))]
        left, right = exactly([x for x, _ in pairs]), exactly([y for _, y in pairs])
    elif symbol == "+":
        left, right = apply("-", result, b), apply("-", result, a)
    elif symbol == "-":
        left, right = apply("+", result, b), apply("-", a, result)
    elif symbol == "*":
        left, right = _factors(result, b), _factors(result, a)
    else:
        left, right = (_dividends if symbol == "/" else _with_remainder)(result, b), NONZERO
    left, right = left and meet(a, left), right and meet(b, right)
    return (left, right) if left and right else None


def _overlap(a: Numbers, b: Numbers, sign: int) -> bool:
    """Whether `a` may equal `sign * b`, which is when a difference or a sum may be zero."""
    if b.members:
        return any(a.admits(sign * y) for y in b.members)
    return not a.members or any(b.admits(sign * x) for x in a.members)


def _clip(a: Numbers, low: bounds.Bound, high: bounds.Bound) -> Numbers | None:
    if low <= a.low and a.high <= high:
        return a
    if high < a.low or a.high < low:
        return None
    if a.members:
        return exactly([x for x in a.members if low <= x <= high])
    return between(low if low > a.low else a.low, high if high < a.high else a.high, a.step, a.offset, a.has_zero)


def _without(a: Numbers, number: int | None) -> Numbers | None:
    if number is None or not a.admits(number):
        return a
    if a.members:
        return exactly([x for x in a.members if x != number])
    low, high = a.low + (a.low == number), a.high - (a.high == number)
    return between(low, high, a.step, a.offset, a.has_zero and number != 0)


def _by_sign(a: Numbers) -> list[Numbers]:
    """The negative and the positive members."""
    return [part for part in (_clip(a, -inf, -1), _clip(a, 1, inf)) if part]


def _join_all(parts: list[Numbers | None]) -> Numbers | None:
    result = None
    for part in parts:
        result = join(result, part) if result and part else result or part
    return result


def _divide(a: Numbers, b: Numbers) -> Numbers | None:
    quotients = bounds.divide(a.bounds, b.bounds)
    assert quotients
    if (divisor := b.constant) and a.step % divisor == 0 == a.offset % divisor:
        return between(*quotients, abs(a.step // divisor), a.offset // divisor, a.has_zero)
    return between(*quotients)


def _modulo(a: Numbers, b: Numbers) -> Numbers | None:
    remainders = bounds.modulo(a.bounds, b.bounds)
    assert remainders
    # The remainder differs from the dividend by a multiple of the divisor.
    return between(*remainders, gcd(a.step, b.step, b.offset), a.offset)


def _factors(product: Numbers, other: Numbers) -> Numbers | None:
    if product.has_zero and other.has_zero:
        return ANY
    if not (factor := other.constant):
        return ZERO if product == ZERO else ANY if product.has_zero else NONZERO
    multiples = between(-inf, inf, abs(factor))
    exact = multiples and meet(product, multiples)
    return exact and apply("/", exact, other)


def _dividends(quotient: Numbers, b: Numbers) -> Numbers | None:
    if not (divisor := b.constant):
        return ANY if quotient.has_zero else NONZERO
    low, high = bounds.multiply(quotient.bounds, b.bounds)
    slack = abs(divisor) - 1
    return between(low if low > 0 else low - slack, high if high < 0 else high + slack, has_zero=quotient.has_zero)


def _with_remainder(remainder: Numbers, b: Numbers) -> Numbers | None:
    low = remainder.low if remainder.low > 0 else -inf
    high = remainder.high if remainder.high < 0 else inf
    return between(low, high, gcd(remainder.step, b.step, b.offset), remainder.offset, remainder.has_zero)
