"""What the section network and its users must agree on. This module imports nothing."""

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
