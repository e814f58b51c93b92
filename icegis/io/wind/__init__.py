"""Winter wind for the likelihood method. `climate.read_wind` takes any source; the other modules each read one kind."""
