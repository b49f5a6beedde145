"""From draws of resistivity to what was asked: a boundary's depth, and a target's thickness."""
