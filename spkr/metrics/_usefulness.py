"""Dataset Usefulness (Vaquero, 2011, section 7.1)."""

from collections.abc import Container, Mapping


def usefulness(
    ders: Mapping[str, float],
    kept: Container[str] | None = None,
    *,
    max_der: float = 10.0,
    accept_cost: float = 1.0,
) -> float:
    """In percent: the kept recordings' reliability, summed, over the number of all recordings.

    Reliability is 1 at a DER of 0, and 0 at `max_der`. Above that it is negative, and counts
    `accept_cost` times: the cost of keeping a bad recording over that of losing a good one (7.3.3).
    """
    margins = (1 - der / max_der for name, der in ders.items() if kept is None or name in kept)
    return 100 * sum(own if own > 0 else accept_cost * own for own in margins) / max(len(ders), 1)
