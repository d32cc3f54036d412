"""Monte Carlo draws. Each depends only on the seed, the sample and its own name, never on order or machine."""

import hashlib
import math
from dataclasses import dataclass
from statistics import NormalDist

_NORMAL = NormalDist()


@dataclass(frozen=True)
class Sample:
    seed: int
    number: int
    mismatch: bool = True
    process: bool = False

    def uniform(self, name: str) -> float:
        digest = hashlib.blake2b(f"{self.seed}/{self.number}/{name.lower()}".encode(), digest_size=8).digest()
        top_52_bits = int.from_bytes(digest, "big") >> 12
        return (top_52_bits + 0.5) / 2**52

    def normal(self, name: str) -> float:
        return _NORMAL.inv_cdf(self.uniform(name))


def shifted(nominal: float, distribution: str, deviation: float) -> float:
    """A process parameter after a draw of `deviation`, which is its sigma times a unit normal."""
    if distribution == "absolute":
        return nominal + deviation
    if distribution == "relative":
        return nominal * (1 + deviation)
    return nominal * math.exp(deviation)
