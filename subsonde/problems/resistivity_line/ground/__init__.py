"""The network that serves every line: its earths, its surveys, and what it is shown."""
