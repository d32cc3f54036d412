"""Whether points and checks pass, in a word and in a sentence."""

from collections.abc import Collection

from afekit.errors import counted
from afekit.results.records import Check, PointResult, Status


def status_of(points: Collection[PointResult], checks: Collection[Check]) -> Status:
    if any(point.status == "error" for point in points):
        return "error"
    if any(point.unstable or point.malfunction for point in points):
        return "fail"
    return "pass" if all(check.met for check in checks) else "fail"


def verdict_text(points: Collection[PointResult], checks: Collection[Check]) -> str:
    errors = [point for point in points if point.status == "error"]
    unstable = [point for point in points if point.unstable]
    broken = [point for point in points if point.malfunction]
    missed = [check for check in checks if not check.met]
    extent = counted(len(points), "point")
    tests = {point.test for point in points}
    if len(tests) > 1:
        extent += f" in {len(tests)} tests"
    shortfall = f"{len(missed)} of {len(checks)} limits missed"
    if errors:
        return f"{len(errors):,} of {extent} gave no result"
    if broken:
        return f"The circuit does not work at {len(broken):,} of {extent}"
    if unstable and missed:
        return f"Unstable at {len(unstable):,} of {extent}, and {shortfall}"
    if unstable:
        return f"Unstable at {len(unstable):,} of {extent}"
    if missed:
        return f"{shortfall}, over {extent}"
    if checks:
        return f"Every limit met, over {extent}"
    return f"{extent} simulated; the spec sets no limits"
