"""Transients whose time scale is not known beforehand: each is longer than the last, until the circuit has arrived."""

import numpy as np

from afekit.analysis.steady import Trace

ARRIVES_WITHIN = 0.7  # of a run: an output that arrives later may only be passing through


def growing_spans(first: float, factor: float, longest: float) -> list[float]:
    spans = [first]
    while spans[-1] < longest:
        spans.append(min(factor * spans[-1], longest))
    return spans


def continued(earlier: Trace | None, longer: Trace) -> Trace:
    """The shorter run is the more exact, as far as it goes."""
    if earlier is None:
        return longer
    is_new = longer.times > earlier.times[-1]
    vectors = {name: np.append(values, longer.vectors[name][is_new]) for name, values in earlier.vectors.items()}
    return Trace(np.append(earlier.times, longer.times[is_new]), vectors)


def end_alike(trace: Trace, other: Trace, volts: float) -> bool:
    """Whether the two end with the same voltage on every node."""
    nodes = [name for name in trace.vectors.keys() & other.vectors.keys() if "#" not in name]
    return all(abs(trace.vectors[node][-1] - other.vectors[node][-1]) <= volts for node in nodes)
