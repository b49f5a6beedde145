"""How often each method's answers have been corrected.

A stored result is reused only at the revision that made it. So add one here when a change gives
another answer to the same file and options: in a reader, a method, a check or a shipped network.
"""

# By ``problem`` for all of its methods, or by ``problem/method`` for one.
CORRECTIONS = {
    "basin-grid": 2,
    "basin-profile": 2,
    "body": 2,
    "density-section": 2,
    "resistivity-line": 5,
    "sounding": 3,
}


def revision(problem: str, method: str) -> int:
    """0 for a method that answers as it did in the first release."""
    return CORRECTIONS.get(problem, 0) + CORRECTIONS.get(f"{problem}/{method}", 0)
