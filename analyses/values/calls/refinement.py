"""Spends precision where it is needed: a region is solved again, more precisely, while an alarm depends on it."""

from itertools import starmap

from analyses.syntax import tree
from analyses.values.calls.cache import Cache, CachedRegion, Need, Solution
from analyses.values.calls.contexts import Context, Key, Region, converted
from analyses.values.calls.summaries import may_fit
from analyses.values.precision import EXHAUSTIVE, HIGH, MEDIUM, UNROLLED, Precision

_LARGEST_RETRIED = 100
"""Statements. A larger region that was too much for the cheap analysis will be too much for a precise one."""
_MOST_CALLS = 20_000
"""Pairs of a call and a target. More take a precise analysis seconds, and leave it with nothing to tell apart."""


def solve(cache: Cache, key: Key, dependent: CachedRegion | None = None, refine: bool = True) -> Solution:
    record = cache.get(key, dependent)
    if dependent:
        dependent.refinements.append(record)
    if record.solution is None:
        record.refinements = []
        region = record.region
        assert region
        need = _need(cache, record) if refine else Need.NOTHING
        precise = _most_precise(cache, record) if need is Need.PRECISION else None
        region = precise or region
        callees = {callee: solve(cache, callee, record, refine) for callee in region.exits}
        record.solution = Solution(region, callees, is_too_hard=need is not Need.NOTHING and not precise)
    return record.solution


def _most_precise(cache: Cache, record: CachedRegion) -> Region | None:
    function, entry, _ = record.key
    best, levels = None, _levels(cache, record.key)
    for precision in levels:
        key = Key(function, converted(entry, precision), precision)
        if precision is HIGH and best and entry.state.origins and not _has_numeric_alarm(best):
            break  # The list lengths that it would need were lost when the entry state was made.
        if precision is HIGH and best and levels[0] is MEDIUM and not may_fit(key, best):
            break
        if precision is UNROLLED and best and not best.could_unroll:
            break
        attempt = cache.get(key, record)
        record.refinements.append(attempt)
        region = attempt.region
        if region is None and precision is MEDIUM:
            break  # The relational analysis has the same shapes, and more to do for each.
        if region and not any(context.failure for context in region.contexts):
            best = region if best is None or region.alarms < best.alarms else best
            if not best.alarms:
                break
    return best


def _has_numeric_alarm(region: Region) -> bool:
    return any("dereference" not in rule for context in region.contexts for rule, _ in context.seen.alarms)


def _levels(cache: Cache, key: Key) -> tuple[Precision, ...]:
    """Code that reads no input has one run, which can be followed a long way."""
    is_known = all(
        value.functions or (value.numbers and not value.numbers.step) for value in key.entry.state.store.values()
    )
    plan = cache.version.plans[key.function]
    if is_known and not plan.reads_input:
        return UNROLLED, HIGH, EXHAUSTIVE
    return (MEDIUM, HIGH) if plan.allocates or key.entry.state.origins else (HIGH, UNROLLED)


def _need(cache: Cache, record: CachedRegion) -> Need:
    """Of the region, and of the callees that a precise analysis of it would take in."""
    if record.need is None:
        region = record.region
        assert region
        need = Need.PRECISION if region.alarms else Need.NOTHING
        if region.is_fallback and sum(context.code.size for context in region.contexts) > _LARGEST_RETRIED:
            need = Need.TOO_MUCH
        if need and sum(len(context.calls) for context in region.contexts) > _MOST_CALLS:
            need = Need.TOO_MUCH
        for callee, calls in region.exits.items():
            if not (cache.version.plans[callee.function].is_large or all(starmap(_passes_only_input, calls))):
                need = max(need, _need(cache, cache.get(callee, record)))
        record.need = need
    return record.need


def _passes_only_input(context: Context, site: int) -> bool:
    call = None if context.failure else context.code.sites[site]
    return isinstance(call, tree.Call) and all(isinstance(argument, tree.Input) for argument in call.arguments)
