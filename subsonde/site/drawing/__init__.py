"""The maps and sections of ``site.html``, as inline SVG."""
