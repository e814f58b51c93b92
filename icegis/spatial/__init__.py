"""Grids, resampling, lines over cells, overlay, contours and interpolation."""
