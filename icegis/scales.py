"""The scales that several fields share: each one's unit, rounding, classes, labels and palette.

Two maps of one quantity have the same classes, so they compare. Weather is drawn in cool colours, and `on_assets` gives
the same classes in the warm ones of whatever it strikes.
"""

from dataclasses import replace

from icegis import palettes, wording
from icegis.models import spia
from icegis.schema import Scale
from icegis.units import MM_PER_INCH

TRACE_MM = 0.254
RETURN_CLASSES_YEARS = (5, 10, 15, 20, 30, 50, 100, 200, 500, 1000)


def on_assets(scale: Scale) -> Scale:
    """The same classes in colours that stand out from the weather under them."""
    return replace(scale, ramp=palettes.HARM)


VERBATIM = Scale(wording.VERBATIM)
YES_OR_NO = Scale(wording.YES_OR_NO, edges=(0.5,), names=("No", "Yes"), nothing="No")
SHARE = Scale(wording.PERCENT)
LOSS = Scale(wording.DOLLARS, nothing="$0")
BENEFIT = replace(LOSS, ramp=palettes.BENEFIT)
RATIO = Scale(
    wording.RATIO,
    palettes.BREAK_EVEN,
    (0.5, 1, 2, 4),
    ("Under 0.5", "0.5 – 1", "1 – 2 (pays for itself)", "2 – 4", "4 or more"),
    nothing=None,
)

_CLASSED_ICE = replace(wording.ICE, marks=spia.ICE_EDGES_MM)
ICE = Scale(_CLASSED_ICE, palettes.ICE, spia.ICE_EDGES_MM, nothing="Under 0.10 in")
ICE_ON_ASSETS = on_assets(ICE)
#: Most real storms leave under 0.10 in nearly everywhere, and would be blank without a class for that.
ICE_FIELD = Scale(_CLASSED_ICE, palettes.ICE_FROM_TRACE, (TRACE_MM, *spia.ICE_EDGES_MM), nothing="Under 0.01 in")
#: The climate says nothing of storms under 0.10 in.
RETURN_LEVEL = Scale(
    replace(wording.ICE, floor=spia.ICE_EDGES_MM[0]),
    palettes.ICE_FROM_TRACE,
    tuple(MM_PER_INCH * inches for inches in (0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 1.0, 1.5)),
    nothing="Under 0.10 in",
)
RAIN = Scale(wording.RAIN, palettes.ICE)
WIND = Scale(wording.WIND, palettes.LIKELIHOOD, nothing=None)
WIND_ON_ICE = replace(WIND, edges=spia.WIND_EDGES_MS)

_LEVELS = tuple(f"{level}: {name}" for level, name in enumerate(spia.LEVEL_NAMES))
SPIA = Scale(wording.VERBATIM, edges=(0.5, 1.5, 2.5, 3.5, 4.5), names=_LEVELS, nothing=_LEVELS[0])

HOW_OFTEN = Scale(
    wording.RATE,
    palettes.FREQUENCY,
    tuple(1 / years for years in reversed(RETURN_CLASSES_YEARS)),
    nothing=wording.RATE.span(0, 1 / RETURN_CLASSES_YEARS[-1]),
)
RETURN_PERIOD = Scale(
    wording.RETURN_PERIOD,
    palettes.FREQUENCY,
    RETURN_CLASSES_YEARS,
    nothing=None,
    missing="Never, or unknown",
    low_is_worse=True,
)
STORM_RATE = Scale(
    ramp=palettes.FREQUENCY, edges=(0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2), nothing="Under 0.01"
)

CHANCE = Scale(wording.PERCENT, edges=(0.001, 0.01, 0.05, 0.1, 0.25, 0.5), nothing="Under 0.1%")
YEARLY_CHANCE = Scale(wording.PERCENT, edges=(0.001, 0.005, 0.01, 0.02, 0.05, 0.1), nothing="Under 0.1%")
#: The classes of `YEARLY_CHANCE`, in years.
FAILURE_PERIOD = replace(on_assets(RETURN_PERIOD), edges=(10, 20, 50, 100, 200, 1000))
OUTAGE_CHANCE = Scale(wording.PERCENT, edges=(0.0005, 0.001, 0.0025, 0.005, 0.01, 0.02), nothing="Under 0.05%")
YEARLY_HOURS = Scale(wording.HOURS, edges=(0.05, 0.1, 0.25, 0.5, 1, 2), nothing="Under 0.05 h")

DISTANCE = Scale(wording.LENGTH, palettes.NEUTRAL, nothing=None)
VOLTAGE = Scale(edges=(100, 200, 300, 500), nothing=None)
