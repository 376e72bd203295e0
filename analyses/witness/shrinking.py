"""Makes a witness short, and its numbers small."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from math import gcd

_PAIRED_UP_TO = 6
"""Moves of two numbers at once are tried on inputs this short."""


def size(inputs: Sequence[int]) -> tuple[int, int, int]:
    return len(inputs), sum(map(abs, inputs)), sum(number < 0 for number in inputs)


def shrink(
    inputs: list[int], attempt: Callable[[list[int]], list[int] | None], may_go_on: Callable[[], bool]
) -> list[int]:
    """`attempt` gives what the run on a candidate has read, if it ends in the same fault."""
    tried: dict[tuple[int, ...], list[int] | None] = {}
    before = None
    while inputs != before:
        before = inputs
        for moves in (_shorter, _smaller, _paired):
            position = 0
            while position < len(inputs):
                for candidate in moves(inputs, position):
                    if not may_go_on():
                        return inputs
                    if tuple(candidate) not in tried:
                        tried[tuple(candidate)] = attempt(candidate)
                    if (read := tried[tuple(candidate)]) is not None and _gains(read, inputs, moves is _shorter):
                        inputs = read
                        break
                else:
                    position += 1
    return inputs


def _gains(read: list[int], inputs: list[int], must_be_shorter: bool) -> bool:
    """Whether the candidate is enough of a gain. Taking 1 off a number again and again would use up the budget."""
    return len(read) < len(inputs) if must_be_shorter else size(read) < size(inputs)


def _shorter(inputs: list[int], position: int) -> Iterator[list[int]]:
    rest = len(inputs) - position
    for length in (rest, rest // 2, rest // 4, 3, 2, 1):
        yield inputs[:position] + inputs[position + length :]
    # The number may count what follows it.
    for length in (1, 2, 3):
        yield [*inputs[:position], inputs[position] - 1, *inputs[position + 1 + length :]]
    # Only the sum may matter, with or without a count in front.
    if rest > 1:
        merged = [*inputs[:position], inputs[position] + inputs[position + 1], *inputs[position + 2 :]]
        yield merged
        yield [merged[0] - 1, *merged[1:]]


def _smaller(inputs: list[int], position: int) -> Iterator[list[int]]:
    number = inputs[position]
    for smaller in _toward_zero(number):
        yield [*inputs[:position], smaller, *inputs[position + 1 :]]
    if number < 0:
        yield [*inputs[:position], -number, *inputs[position + 1 :]]


def _toward_zero(number: int) -> Iterator[int]:
    """The least numbers, and then ever smaller steps, which makes repeated success a binary search."""
    yield from (small for small in (0, 1, -1, 2, -2, 3) if abs(small) < abs(number))
    sign, step = -1 if number < 0 else 1, abs(number) // 2
    while step:
        yield number - sign * step
        step //= 2
    if abs(number) > 3:
        yield number - 2 * sign


def _paired(inputs: list[int], position: int) -> Iterator[list[int]]:
    """For numbers that a condition ties to one another: they keep their difference, their sum or their ratio."""
    if len(inputs) > _PAIRED_UP_TO:
        return
    number = inputs[position]
    if (common := gcd(*inputs)) > 1:
        yield [each // common for each in inputs]
    for other, smaller in product(range(len(inputs)), _toward_zero(number)):
        if other != position:
            partner, change = inputs[other], smaller - number
            for moved in (partner + change, partner - change, partner * smaller // number):
                candidate = list(inputs)
                candidate[position], candidate[other] = smaller, moved
                yield candidate
