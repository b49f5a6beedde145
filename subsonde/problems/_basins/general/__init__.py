"""The networks that serve every site, whatever its size, layout and density law."""
