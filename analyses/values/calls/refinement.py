"""Spends precision where it is needed: a region is solved again, precisely, if an alarm depends on it.

So is one with an assumption, as only the precise level may see that it can never hold.
"""

from itertools import starmap

from analyses.semantics.core import statements as st
from analyses.solvers.reachability import reachable
from analyses.values.budget import Allowance
from analyses.values.calls.cache import Cache, CachedRegion, SolvedCall
from analyses.values.calls.contexts import Context, Key, Region
from analyses.values.domains.entries import converted
from analyses.values.precision import FEW, MAX_CASES, PRECISE


class Refiner:
    """For one version of a file. It meets the regions in a fixed order, so that results are repeatable."""

    def __init__(self, cache: Cache, allowance: Allowance | None) -> None:
        """With no allowance, nothing is refined."""
        self._cache, self._allowance = cache, allowance
        self._solutions: dict[CachedRegion, SolvedCall] = {}

    def solve(self, key: Key, dependent: CachedRegion | None = None) -> SolvedCall:
        record = self._cache.get(key, dependent)
        if dependent:
            dependent.refinements.append(record)
        if solution := record.solution or self._solutions.get(record):
            return solution
        self._cache.watch.check()
        record.refinements = []
        has_assumptions = self._cache.version.codes[key.function].has_assumptions
        is_needed = key.precision.calls and bool(self._alarms(record) or has_assumptions)
        precise = self._precise(record) if is_needed else None
        region = precise or record.region
        assert region
        callees, is_cheap = {}, not is_needed
        for callee in region.exits:
            callees[callee] = below = self.solve(callee, record)
            is_cheap &= below.is_cheap
        is_too_hard = bool(is_needed and self._allowance and not precise)
        self._solutions[record] = solution = SolvedCall(key, region, callees, is_too_hard, is_cheap)
        record.solution = solution if is_cheap else None
        return solution

    def _precise(self, record: CachedRegion) -> Region | None:
        plan, cheap = self._cache.version.plans[record.key.function], record.region
        # What has very many call paths, or was too much for the cheap analysis, is too much for the precise one.
        is_hopeless = plan.is_tangled and (
            plan.is_large or (cheap and cheap.is_fallback and plan.functions > MAX_CASES)
        )
        if is_hopeless or not (self._allowance and (share := self._allowance.share)):
            return None
        # Where many functions call each other on many paths, a larger budget is only coarsened later.
        share = max(share, 2) if plan.is_tangled and plan.functions > FEW else share
        attempt = self._cache.get(
            Key(record.key.function, converted(record.key.entry, PRECISE), PRECISE, share), record
        )
        record.refinements.append(attempt)
        region = attempt.region
        self._allowance.charge(region.steps if region else None)
        if not region or region.has_failed:
            return None
        # A region that had to be coarsened may do worse than the cheap one, with all that this calls.
        found, known = region.alarms, self._alarms(record)
        if len(found) > len(known):
            below = reachable(
                [record], lambda x: [self._cache.get(key, x) for key in (x.region.exits if x.region else ())]
            )
            known = known | (found & {alarm for each in below if each.region for alarm in each.region.alarms})
        return region if len(found) <= len(known) else None

    def _alarms(self, record: CachedRegion) -> set[tuple[str, object]]:
        if record.alarms is None:
            region, plans = record.region, self._cache.version.plans
            assert region
            alarms = region.alarms
            for callee, calls in region.exits.items():
                if not (plans[callee.function].is_large or all(starmap(_passes_only_input, calls))):
                    alarms |= self._alarms(self._cache.get(callee, record))
            record.alarms = alarms
        return record.alarms


def _passes_only_input(context: Context, site: int) -> bool:
    """Then the callee can learn nothing from its caller."""
    points = context.code.body.points
    call = None if context.failure else points[site]
    if not isinstance(call, st.Invoke):
        return False
    before = points[max(0, site - len(call.arguments)) : site]
    return call.arguments == [each.target for each in before if isinstance(each, st.ReadInput)]
