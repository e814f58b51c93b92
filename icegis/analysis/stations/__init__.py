"""From station reports to whole hours, to ice events, to a climatology."""
