"""The science, one topic a module: arrays in, arrays out; no files and no CRS."""
