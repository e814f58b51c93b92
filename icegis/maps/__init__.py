"""Palettes, QGIS styles, figures and the report."""
