"""Runs a study file: `plan` turns it into checked steps, `state` knows which are up to date, `runner` runs them."""
