"""Many surveys as one site: ``site.csv``, ``site.gpkg`` and ``site.html``."""

NAMES = ("site.csv", "site.gpkg", "site.html")
