"""Losses on power lines in ice storms and the worth of preventing them, after FEMA's 2008 loss avoidance study."""
