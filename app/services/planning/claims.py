"""How a promise came to be owed what it is, read from its versions. `quoting.seniority` ranks the steps."""

from math import inf

from app.scheduling.model.goals import Claim
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Line
from app.store.ledger.account import Account
from app.store.orders.versions import Permit, Version


def claims_of(account: Account, created_at: float, began_at: float, origin: float) -> list[Claim]:
    """`began_at` is its first showing, which made it a promise if nothing did before."""
    claims: list[Claim] = []
    versions = account.versions
    ends = [*(version.since for version in versions[1:]), inf]
    for number, (version, until) in enumerate(zip(versions, ends, strict=True)):
        order = version.order
        at = version.since or created_at
        if order is None or not (order.must_run or began_at < until):
            claims = []
        elif version.checked:
            claims = [Claim(at, "booked")]
        elif not claims:
            claims = [Claim(at if order.must_run else max(at, began_at), "posted")]
        elif version.runs and not versions[number - 1].runs:
            claims = [Claim(at, "added")]  # Others may have been promised its room meanwhile.
        elif version.runs:
            claims = _edited(account, claims, number, origin)
    return claims


def _edited(account: Account, claims: list[Claim], number: int, origin: float) -> list[Claim]:
    """The claims after an edit. Those from before it keep their rank only for what they already asked for."""
    before = _leasts(account, origin, number - 1)
    after = _leasts(account, origin, number)
    is_moved = not _only_loosens(account.grid, account.versions[number - 1], account.versions[number])
    if not is_moved and all(least <= before.get(line, 0) for line, least in after.items()):
        return claims
    earlier = [
        claim._replace(
            least={line: min(least, before.get(line, 0)) for line, least in (claim.least or before).items()},
            moved=claim.moved or is_moved,
        )
        for claim in claims
    ]
    return [*earlier, Claim(account.versions[number].since, "added")]


def _leasts(account: Account, origin: float, version: int) -> dict[str, float]:
    order = account.versions[version].order
    leasts = {}
    for line in order.lines if order else ():
        leasts[line.id], _most = account.goal(line, origin, version)
    return leasts


def _only_loosens(grid: Grid, before: Version, after: Version) -> bool:
    """Whether each showing that it could have had from then on, it still can."""
    assert before.order
    assert after.order
    old = Permit.of(before.order, grid).windows
    new = Permit.of(after.order, grid).windows
    lines = {line.id: line for line in before.order.lines}
    kept = [line for line in after.order.lines if line.id in lines]
    return (
        after.order.category_key in ("", before.order.category_key)
        and after.order.together == before.order.together
        and all(new[line.id].covers(old[line.id], after.since) and _is_looser(line, lines[line.id]) for line in kept)
        and all(line.id in after.reach for line in kept if line.id in before.reach)
    )


def _is_looser(new: Line, old: Line) -> bool:
    return (
        set(new.slots) >= set(old.slots)
        and (new.audiences is None or (old.audiences is not None and set(new.audiences) >= set(old.audiences)))
        and new.size <= old.size
        and (new.impressions is None) == (old.impressions is None)
        and new.min_per_slot <= old.min_per_slot
        and (new.max_per_day is None or (old.max_per_day is not None and new.max_per_day >= old.max_per_day))
    )
