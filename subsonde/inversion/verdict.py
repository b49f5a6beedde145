"""Whether to trust an answer, and why not."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from subsonde.results.record import Readings, Verdict


@dataclass(frozen=True)
class Finding:
    """One reason for doubt, as a sentence, and the best verdict that it allows."""

    verdict: Literal["doubtful", "poor"]
    reason: str


def judge(findings: Iterable[Finding]) -> tuple[Verdict, tuple[str, ...]]:
    """The worst verdict among the findings, and their reasons with the gravest first."""
    ordered = sorted(findings, key=lambda finding: finding.verdict != "poor")
    return ordered[0].verdict if ordered else "good", tuple(f.reason for f in ordered)


def misfit_against_errors(data: Readings) -> Iterator[Finding]:
    """Find a misfit that the stated errors do not explain."""
    # Chance alone scatters χ²/N by √(2/N), so a short survey is given more room.
    limit = max(1.5, 1 + 3 * math.sqrt(2 / data.observed.size))
    if data.chi2 > limit:
        yield Finding(
            "poor" if data.chi2 > max(4, 2 * limit) else "doubtful",
            f"The best model misses the readings by {math.sqrt(data.chi2):.1f} times their stated "
            f"error (χ²/N = {data.chi2:.1f}). The errors are too small or the model too simple, "
            "so the intervals are too narrow.",
        )


def weight_sampling(training: Mapping[str, Any]) -> Iterator[Finding]:
    """Find, in a Bayesian network's card, that the chains over its weights did not settle."""
    r_hat, accepted = training["r_hat"], training["acceptance"]
    if r_hat > 1.1 or accepted < 0.4:
        yield Finding(
            "doubtful",
            f"The chains over the network's weights have not converged (R-hat {r_hat:.2f}, "
            f"{accepted:.0%} of moves accepted), so another run would answer somewhat differently.",
        )


def misfit_size(
    fraction: float, doubtful: float, poor: float, of: str, causes: str
) -> Iterator[Finding]:
    """Find a misfit that is large in itself. An inferred noise level explains any misfit."""
    if not fraction <= doubtful:
        yield Finding(
            "doubtful" if fraction <= poor else "poor",
            f"The best model misses the readings by {fraction:.1%} {of}, where a sound survey is "
            f"fitted to {doubtful:.0%} or better. {causes}",
        )
