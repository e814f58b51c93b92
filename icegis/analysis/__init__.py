"""The steps of a tool that are shared with another tool or too long to stand beside its declaration."""
