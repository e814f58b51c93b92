"""The dollar values of FEMA's loss avoidance study, each with its year."""

STUDY_YEAR = 2007

POLE_COST_USD = 6099.0
"""All the repairs that go with one failed pole, in 2007 dollars."""
PERSON_DAY_USD = 220.0
"""One person's day without power, in 2007 dollars."""
BURIAL_USD_PER_MILE = 957_858.0
BURIAL_YEAR = 2006

STUDY_PRICES = {2001: 188 / 220, 2002: 482_723 / 556_358, 2003: 5412 / 6099, 2006: 234_000 / 240_665, 2007: 1.0}
"""Price levels implied by amounts that the study gives in two years' dollars. No other year is built in."""
