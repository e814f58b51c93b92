"""Groups of options that several tools share. They are light dataclasses, so `--help` stays quick."""
