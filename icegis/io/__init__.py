"""Every reader and writer: the only place that knows formats and users' units."""
