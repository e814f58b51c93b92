"""Exposure of assets to a hazard: by asset, along lines, by area or attribute, and by storm."""
