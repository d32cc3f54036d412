"""What the names of two nets say of each other."""

import re
from functools import lru_cache

_SIGN = re.compile(r"pos|neg|plus|minus|[pnm+-]")


def are_opposite(one: str, other: str) -> bool:
    """As inp and inn are."""
    return one != other and bool(_without_a_sign(one) & _without_a_sign(other))


@lru_cache(maxsize=1024)
def _without_a_sign(name: str) -> set[tuple[str, str]]:
    return {(name[: sign.start()], name[sign.end() :]) for sign in _SIGN.finditer(name)}
