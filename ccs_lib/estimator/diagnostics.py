"""How far to trust a separation."""

import numpy as np
from numba import njit, uint64

from ccs_lib.density.arrays import Floats

_MAX_SAMPLES = 20_000
_MAX_BINS = 16
_GOLDEN = (5**0.5 - 1) / 2


def scattered_samples(size: int, limit: int) -> np.ndarray:
    """Up to `limit` sample numbers. Any first few cover the recording evenly, with no period."""
    if size <= limit:
        return np.argsort(np.arange(size) * _GOLDEN % 1)
    spots = np.arange(limit) * _GOLDEN % 1
    # One sample from each of `limit` stretches, at a place that varies from one to the next.
    bounds = np.arange(limit + 1) * size // limit
    places = (np.arange(limit) * 2**0.5 % 1 * np.diff(bounds)).astype(np.intp)
    return (bounds[:-1] + places)[np.argsort(spots)]


def dependence_samples(size: int) -> np.ndarray | slice:
    """The samples on which `dependence` is measured."""
    return scattered_samples(size, _MAX_SAMPLES) if size > _MAX_SAMPLES else slice(None)


def dependence(sources: Floats) -> Floats:
    """The mutual information between each pair of columns, in nats, on up to 20,000 samples.

    It comes from a table of counts between quantiles, less the amount that chance alone gives
    independent samples. Samples that are correlated in time show some by chance even so.
    """
    sources = sources[dependence_samples(len(sources))]
    rows = np.ascontiguousarray(sources.T)
    bins = int(np.clip(np.sqrt(len(sources) / 20), 2, _MAX_BINS))
    edges = np.sort(rows, axis=1)[:, np.arange(1, bins) * len(sources) // bins]
    counts = np.arange(len(sources) + 1)
    return _information(rows, np.ascontiguousarray(edges), counts * np.log(np.maximum(counts, 1)))


@njit(cache=True, nogil=True)
def _information(rows: Floats, edges: Floats, n_log_n: Floats) -> Floats:
    sources, size = rows.shape
    labels, own, free = np.zeros(rows.shape, np.uint8), np.zeros(sources), np.full(sources, -1)
    table = np.zeros(_MAX_BINS**2, np.uint32)
    for m in range(sources):
        row, label = rows[m], labels[m]
        for edge in edges[m]:
            for t in range(size):
                label[t] += row[t] > edge
        table[:] = 0
        for t in range(size):
            table[label[t]] += 1
        for count in table[:_MAX_BINS]:
            own[m], free[m] = own[m] + n_log_n[count], free[m] + (count > 0)
    information = np.zeros((sources, sources))
    for i in range(sources):
        for j in range(i):
            table[:], first, second = 0, labels[i], labels[j]
            for t in range(size):
                table[uint64(first[t]) * uint64(_MAX_BINS) + uint64(second[t])] += 1
            total = n_log_n[size] - own[i] - own[j] - free[i] * free[j] / 2
            for count in table:
                total += n_log_n[count]
            information[i, j] = information[j, i] = max(total / size, 0.0)
    return information


def leak_variances(information: Floats, size: int) -> Floats:
    """The Cramér–Rao variance of entry (i, j) of WA, κⱼ/((κᵢ·κⱼ − 1)·T), capped at 1."""
    variances = 1 / np.maximum((information[:, None] - 1 / information) * size, 1.0)
    np.fill_diagonal(variances, 0.0)
    return variances


def predicted_error(information: Floats, size: int) -> Floats:
    """The mean absolute leak of another source into each component: its row's Amari error."""
    leaks = np.sqrt(2 / np.pi * leak_variances(information, size))
    return leaks.sum(axis=1) / max(len(information) - 1, 1)


def gaussian_components(information: Floats, size: int) -> np.ndarray:
    """The components that are no less Gaussian than a search through pure noise would find.

    In simulations with g Gaussian sources, T·(κ − 1) stayed below 70 + 20·g for 99 in 100.
    """
    order = np.argsort(information)
    counts = np.arange(1, len(order) + 1)
    like_noise = (information[order] - 1) * size < 70 + 20 * counts
    return np.sort(order[: counts[like_noise].max(initial=0)])
