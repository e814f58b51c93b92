"""Ice from gridded weather."""
