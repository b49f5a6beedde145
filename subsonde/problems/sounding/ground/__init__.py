"""Real ground under a sounding: its prior, its network's view of a curve, and its posterior."""
