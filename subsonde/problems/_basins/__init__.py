"""What basin profiles and basin grids share: sediment, networks, refinement, doubts and wells."""
