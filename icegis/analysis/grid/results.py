"""The fields that `fragility`, `resilience` and `sri` write."""

from dataclasses import replace

from icegis import palettes, scales
from icegis.analysis.storms.results import StormParameters
from icegis.io.climate.tables import LikelihoodBands
from icegis.schema import Ranking, Result, Scale, Table


class _YearlyLines(Table):
    design_ice_mm = Result(
        "Design ice", "Yearly results: the lesser of the towers' and the spans' design ice.", scales.ICE_ON_ASSETS
    )
    ice_50yr_mm = LikelihoodBands.ice_50yr_mm.but("The 50-year radial ice at the iciest place on the line.")
    p_design_per_year = Result(
        "Yearly chance of passing the design ice",
        "Yearly chance that ice passes the design ice somewhere on the line.",
        scales.YEARLY_CHANCE,
        heading="Yearly chance of ice past design",
    )
    design_return_years = Result(
        "How often ice passes the design thickness", "Mean time between such storms.", scales.FAILURE_PERIOD
    )
    p_fail_per_year = Result(
        "Yearly chance of failure", "Yearly chance that the line fails, by the chosen model.", scales.YEARLY_CHANCE
    )
    failure_return_years = Result("How often lines fail", "Mean time between its failures.", scales.FAILURE_PERIOD)
    p_fail_min_per_year = Result(
        "Yearly chance of failure, least of the models",
        "The least yearly chance that any model gives, leaving out illustrative zones.",
        scales.YEARLY_CHANCE,
    )
    p_fail_max_per_year = Result(
        "Yearly chance of failure, greatest of the models", "The greatest.", scales.YEARLY_CHANCE
    )
    p_fail_tower_span_per_year = Result(
        "Yearly chance of failure, by the tower-span model",
        "The yearly chance by the tower-span model.",
        scales.YEARLY_CHANCE,
    )
    p_fail_fema_poles_per_year = Result(
        "Yearly chance of failure, by FEMA's pole table",
        "The yearly chance by FEMA's pole table.",
        scales.YEARLY_CHANCE,
    )
    p_fail_zones_per_year = Result(
        "Yearly chance of failure, by load zones", "The yearly chance by the load zones.", scales.YEARLY_CHANCE
    )
    failed_spans_per_year = Result(
        "Failed spans a year", "Expected number of its spans that fail in a year, by the chosen model."
    )
    failed_spans_per_100mi_per_year = Result(
        "Failed spans a year per 100 miles", "The same for each 100 miles that the climate covers, in any --units."
    )


class _Failing(Table):
    corridor = Result("Corridor", "The line's name, else its buses, else its row.")
    length_km = Result("Length", "Length.")
    ice_max_mm = Result(
        "Thickest radial ice",
        "The storm's thickest radial ice; in an ensemble, its mean over the members.",
        scales.ICE_ON_ASSETS,
        heading="Thickest ice",
    )
    p_fail = Result("Chance of failure", "Chance of failing in the storm.", scales.CHANCE)
    even_odds_h = Result("Hour of even odds", "The hour by which failure is more likely than not.")
    p_fail_by = Result(
        "Chance of failure by hour {}",
        "Chance of having failed by each of --at-hours.",
        scales.CHANCE,
        like="p_fail_by_*h",
    )


class FragileCorridors(_YearlyLines, _Failing):
    """Each line, with its results for the storm or, with no storm, for a year."""

    headline = "Chance that lines fail"
    subject = "For each corridor"
    noun = "corridor"
    drawn_by = ("p_fail_per_year", "p_fail")
    rankings = (
        Ranking(
            "Lines most likely to fail",
            ("p_fail_per_year", "p_fail", "ice_max_mm"),
            (
                "length_km",
                "unknown_km",
                "ice_max_mm",
                "spans_failed",
                "p_fail",
                "ice_50yr_mm",
                "failed_spans_per_year",
                "p_fail_per_year",
            ),
        ),
    )

    unknown_km = Result("Length unknown", "Length that the storm or the climate does not cover.")
    spans = Result("Spans", "Number of spans. It is rounded up for each row, so its sum grows with cutting.")
    spans_failed = Result("Expected failed spans", "Expected number that fail in the storm, counted in full spans.")


class FragileLines(Table):
    """Where several rows share a name, the whole lines that they make. A line's rows that take no ice are set apart."""

    headline = FragileCorridors.headline
    subject = "For each whole line"
    noun = "line"
    drawn_by = FragileCorridors.drawn_by
    rankings = FragileCorridors.rankings

    corridor = Result("Line", "The name that its rows share.")
    length_km = FragileCorridors.length_km
    unknown_km = FragileCorridors.unknown_km
    spans = FragileCorridors.spans
    spans_failed = FragileCorridors.spans_failed
    failed_spans_per_year = FragileCorridors.failed_spans_per_year
    ice_max_mm = FragileCorridors.ice_max_mm.but("The most that any of its rows has.")
    ice_50yr_mm = FragileCorridors.ice_50yr_mm
    design_ice_mm = FragileCorridors.design_ice_mm.but("The least that any of its rows has.")
    p_design_per_year = FragileCorridors.p_design_per_year
    design_return_years = FragileCorridors.design_return_years
    p_fail = FragileCorridors.p_fail
    p_fail_per_year = FragileCorridors.p_fail_per_year


class FragileSegments(_Failing):
    """Each span in the storm."""

    subject = "Along each line"
    drawn_by = ("p_fail",)

    segment = Result("Span", "Its number along the line.", scales.VERBATIM)


class FailureTimeline(Table):
    """Each line's chance of having failed, hour by hour."""

    corridor = Result("Corridor", "The line.")
    hour = Result("Hour", "Hours since the storm began.")
    time = Result("Time (UTC)", "The end of that hour, in UTC.")
    p_fail = Result("Chance of failure", "Chance of having failed.", scales.CHANCE)


class ModelFailures(Table):
    """Yearly results by each fragility model."""

    model = Result("Model", "The model.")
    chosen = Result("Chosen", "Whether the other layers use it.", scales.YES_OR_NO)
    in_spread = Result("In the spread", "Whether it counts toward the least and the greatest.", scales.YES_OR_NO)
    failures_per_year = Result(
        "Rows that fail a year", "Expected failures a year, summed over the rows. It grows as lines are cut into more."
    )
    failed_spans_per_year = _YearlyLines.failed_spans_per_year.but("Expected failed spans a year, on all the lines.")
    failed_spans_per_100mi_per_year = _YearlyLines.failed_spans_per_100mi_per_year


class _YearlyLoss(Table):
    eens_mwh_per_year = Result("Energy not served a year", "Yearly results: expected energy not served in a year.")
    eens_low_mwh_per_year = Result(
        "Energy not served a year, low estimate", "The low end of its 95% sampling interval."
    )
    eens_high_mwh_per_year = Result("Energy not served a year, high estimate", "The high end.")
    loss_usd_per_year = Result("Value of the energy not served a year", "The value of that energy.", scales.LOSS)
    outage_return_years = Result(
        "How often power is lost", "Mean time between storms that cut off some load.", scales.FAILURE_PERIOD
    )


class ModelLosses(_YearlyLoss, ModelFailures):
    """Yearly results by each fragility model, on the same storms."""


class NetworkCorridors(_YearlyLines):
    """Each branch. With no loads in MW, fields in _mwh and _mw are in _point_h and _points, here and in all layers."""

    headline = "Grid resilience to ice storms"
    subject = "For each corridor"
    noun = "corridor"
    drawn_by = ("p_fail_per_year", "p_fail")
    rankings = (
        Ranking(
            "Corridors most likely to fail",
            ("p_fail_per_year",),
            (
                "length_km",
                "p_fail_per_year",
                "saved_mwh_per_year",
                "saved_usd_per_year",
                "hardening_rank",
                "hardening_rank_per_mile",
            ),
        ),
        Ranking(
            "Corridors most likely to fail",
            ("p_fail",),
            ("length_km", "p_fail", "outage_h", "saved_mwh", "saved_point_h", "hardening_rank"),
        ),
    )

    corridor = Result("Corridor", "The line's name, else its buses, else its row.")
    length_km = Result("Length", "Length.")
    failures = Result("Storms in which it failed", "Number of the simulated storms in which it failed.")
    # Classes are fitted to each network, whose lines often differ by too little for fixed ones to tell them apart.
    p_fail_per_year = _YearlyLines.p_fail_per_year.but(_YearlyLines.p_fail_per_year.help, scale=scales.SHARE)
    p_fail = Result("Chance of failure", "Chance of failing in one storm.", scales.SHARE)
    p_fail_low = Result("Chance of failure, low estimate", "The low end of its 95% sampling interval.", scales.CHANCE)
    p_fail_high = Result("Chance of failure, high estimate", "The high end.", scales.CHANCE)
    p_fail_closed_form = Result(
        "Chance of failure, in closed form",
        "The same chance from each storm's hazard, without drawing failures.",
        scales.CHANCE,
    )
    outage_h = Result("Mean time out", "Expected hours out in one storm.")
    outage_per_failure_h = Result("Time out when it fails", "Mean hours out when it fails.")
    saved_mwh = Result(
        "Energy saved by hardening",
        "Energy that hardening it alone would save in one storm. Blank if it was not ranked.",
        Scale(ramp=palettes.BENEFIT),
    )
    saved_point_h = saved_mwh.but("The same where no load is in MW.", title="Saved by hardening")
    saved_low_mwh = Result("Energy saved, low estimate", "The low end of its 95% sampling interval.")
    saved_high_mwh = Result("Energy saved, high estimate", "The high end.")
    saved_bound_mwh = Result("Upper bound of the energy saved", "A figure that the saving cannot exceed.")
    saved_mwh_per_km = Result(
        "Energy saved for each mile hardened", "The saving for each km.", Scale(ramp=palettes.BENEFIT)
    )
    hardening_rank = Result("Hardening rank", "1 for the greatest saving.", scales.VERBATIM)
    hardening_rank_per_mile = Result(
        "Hardening rank per mile", "1 for the greatest saving per mile, among the ranked lines.", scales.VERBATIM
    )
    saved_mwh_per_year = Result(
        "Energy saved a year by hardening",
        "Yearly results: energy that hardening it alone would save in a year.",
        Scale(ramp=palettes.BENEFIT),
        heading="Energy saved a year if hardened",
    )
    saved_mwh_per_year_per_km = Result(
        "Energy saved a year for each mile hardened", "That saving for each km.", Scale(ramp=palettes.BENEFIT)
    )
    saved_usd_per_year = Result(
        "Saved a year by hardening", "The value of that energy.", scales.BENEFIT, heading="Value of that energy"
    )


class BusOutages(Table):
    """Each bus."""

    subject = "At each bus"
    noun = "bus"
    is_companion = True
    drawn_by = ("p_outage_per_year", "p_outage", "load_mw")
    rankings = (
        Ranking(
            "Buses that lose the most",
            ("ens_mwh_per_year", "p_outage_per_year"),
            ("load_mw", "p_outage_per_year", "ens_mwh_per_year"),
        ),
        Ranking(
            "Buses that lose the most",
            ("ens_mwh", "ens_point_h", "p_outage"),
            ("load_mw", "p_outage", "ens_mwh", "ens_point_h"),
        ),
    )

    p_outage = Result(
        "Chance of losing power",
        "Chance of losing load in one storm.",
        replace(scales.CHANCE, missing="Serves no load"),
    )
    p_outage_min = Result(
        "Chance of losing power, at least", "The least that any equally good dispatch gives.", scales.CHANCE
    )
    p_outage_max = Result("Chance of losing power, at most", "The greatest.", scales.CHANCE)
    outage_h = Result("Mean time out", "Expected hours with load lost in one storm.")
    ens_mwh = Result("Energy not served", "Expected energy not served in one storm.")
    ens_point_h = Result("Time without power", "The same where no load is in MW.")
    dispatch_dependent = Result(
        "Depends on the dispatch",
        "Whether an equally good dispatch could shed here more or less often.",
        scales.YES_OR_NO,
    )
    unserved_intact_mw = Result(
        "Load unserved with no failure", "Load that the intact network cannot serve, which is left out."
    )
    p_outage_per_year = Result(
        "Yearly chance of losing power",
        "Yearly results: yearly chance of losing load.",
        replace(scales.YEARLY_CHANCE, missing="Serves no load"),
        heading="Yearly chance of an outage",
    )
    ens_mwh_per_year = Result("Energy not served a year", "Expected energy not served in a year.")
    outage_return_years = Result(
        "How often power is lost", "Mean time between storms that cut off load here.", scales.FAILURE_PERIOD
    )


class Scenarios(StormParameters):
    """Each simulated storm, with the parameters that vary among them."""

    subject = "Where each storm begins"
    drawn_by = ("ens_mwh", "ens_point_h")

    scenario = Result("Storm", "Its number.", scales.VERBATIM)
    weight = Result("Share of all storms", "Its share of all storms.", scales.SHARE)
    ens_mwh = Result("Energy not served", "Energy not served.")
    ens_point_h = BusOutages.ens_point_h
    peak_shed_mw = Result("Most load shed", "The most load shed at one time.")
    shedding_h = Result("Time with load shed", "Hours with load shed.")
    corridors_failed = Result("Lines that failed", "Number of lines that failed.")
    member = Result("Ensemble member", "For a storm's file, the member of its ensemble.", scales.VERBATIM)
    sri = Result("Severity risk index, from 0 to 1", "Severity risk index, from 0 to 1.")
    sri_index = Result("Severity risk index", "1,000 times that.")


class LossSummary(_YearlyLoss):
    """The whole run, in one row."""

    eens_mwh = Result("Energy not served", "Expected energy not served in one storm.")
    eens_low_mwh = Result("Energy not served, low estimate", "The low end of its 95% sampling interval.")
    eens_high_mwh = Result("Energy not served, high estimate", "The high end.")
    p_outage = Result("Chance of an outage", "Chance that one storm cuts off some load.", scales.CHANCE)
    p_outage_low = Result(
        "Chance of an outage, low estimate", "The low end of its 95% sampling interval.", scales.CHANCE
    )
    p_outage_high = Result("Chance of an outage, high estimate", "The high end.", scales.CHANCE)
    worst_ens_mwh = Result("Energy not served in the worst storm", "The greatest loss in any storm.")
    mean_sri = Result("Mean severity risk index", "Mean severity risk index.")
    load_mw = Result("Load served", "Load that the intact network serves.")
    scenarios = Result("Storms simulated", "Number of storms.")
    scenarios_shedding = Result("Storms that cut off load", "Number that cut off load.")
    counted_h = Result("Time counted", "Hours from a storm's start until its failures are repaired.")
    sampling = Result("Sampling", "How the storms were drawn.")
    variance_gain = Result("Variance reduction", "How many plain storms an importance-sampled one was worth.")
    outage_states = Result("Outage states", "Number of distinct sets of failed lines.")
    simulated_per_year = Result(
        "Simulated storms a year",
        "Yearly results: the storms a year, hits and misses, that results per storm are over.",
    )
    eens_min_mwh_per_year = Result(
        "Energy not served a year, least of the models",
        "The least yearly loss that any fragility model gives, leaving out illustrative zones.",
    )
    eens_max_mwh_per_year = Result("Energy not served a year, greatest of the models", "The greatest.")
    loss_min_usd_per_year = Result("Value lost a year, least of the models", "The value of the least.", scales.LOSS)
    loss_max_usd_per_year = Result(
        "Value lost a year, greatest of the models", "The value of the greatest.", scales.LOSS
    )
    eens_climate_low_mwh_per_year = Result(
        "Energy not served a year, low end of the climate",
        "The yearly loss at the low end of the ice climate's 90% range.",
    )
    eens_climate_high_mwh_per_year = Result("Energy not served a year, high end of the climate", "At the high end.")


class _Exceeded(Table):
    p_exceed = Result("Chance of reaching it in a storm", "Chance that one storm reaches it.", scales.CHANCE)
    return_years = Result(
        "How often it is reached", "Yearly results: mean time between storms that reach it.", scales.FAILURE_PERIOD
    )


class LossCurve(_Exceeded):
    """How often each loss is reached."""

    ens_mwh = Result("Energy not served", "Energy not served.")


class SeverityCurve(_Exceeded):
    """How often each severity is reached."""

    sri_index = Result("Severity risk index", "Severity risk index, from 0 to 1,000.")


class HourlyShed(Table):
    """Expected load shed through one storm."""

    hour = Result("Hour", "Hours since the storm began.")
    shed_mw = Result("Expected load shed", "Expected load shed.")
    shed_low_mw = Result("Load shed, low estimate", "The low end of its 95% sampling interval.")
    shed_high_mw = Result("Load shed, high estimate", "The high end.")


class HardeningRanking(Table):
    """The ranked lines, best first."""

    hardening_rank = NetworkCorridors.hardening_rank
    corridor = NetworkCorridors.corridor
    saved_mwh = NetworkCorridors.saved_mwh
    saved_low_mwh = NetworkCorridors.saved_low_mwh
    saved_high_mwh = NetworkCorridors.saved_high_mwh
    saved_mwh_per_km = NetworkCorridors.saved_mwh_per_km
    hardening_rank_per_mile = NetworkCorridors.hardening_rank_per_mile
    length_km = NetworkCorridors.length_km
    p_fail = NetworkCorridors.p_fail
    saved_mwh_per_year = NetworkCorridors.saved_mwh_per_year
    saved_low_mwh_per_year = Result("Energy saved a year, low estimate", "The low end of its 95% sampling interval.")
    saved_high_mwh_per_year = Result("Energy saved a year, high estimate", "The high end.")
    saved_mwh_per_year_per_km = NetworkCorridors.saved_mwh_per_year_per_km
    saved_usd_per_year = NetworkCorridors.saved_usd_per_year
    failure_return_years = NetworkCorridors.failure_return_years


class _Scored(Table):
    sri = Result(
        "Severity risk index, from 0 to 1",
        "Severity risk index, from 0 to 1. Blank where a loss or its restoration time is unknown.",
    )
    sri_index = Result("Severity risk index", "1,000 times that.")
    sri_index_min = Result("Least severity risk index", "The least that the index can be, given what is known.")
    six_sigma = Result("Extreme", "Whether the day, or an undated event, is flagged as extreme.", scales.YES_OR_NO)


class ScoredEvents(_Scored):
    """Each event."""

    headline = "Severity of outages"

    load_share = Result("Share of load lost", "Share of the system's load lost.", scales.SHARE)
    line_share = Result("Share of line capacity lost", "Share of its line capacity lost.", scales.SHARE)
    generation_share = Result("Share of generation lost", "Share of its generation lost.", scales.SHARE)
    rpl = Result("Restoration promptness level", "Restoration promptness level.")


class ScoredDays(_Scored):
    """Each day from the first event to the last."""

    rankings = (Ranking("Most severe days", ("sri_index",), ("sri_index", "six_sigma")),)

    date = Result("Date", "The day, as the events' times are written.")
    events = Result("Events", "Number of events.")
    unknown_events = Result("Events with no index", "Number of them whose index is unknown.")
    rolling_index = Result(
        "Rolling mean of the index", "Mean index of the days that end with this one. Blank if any of them is unknown."
    )
    rolling_index_min = Result("Least rolling mean", "The least that it can be.")


class YearlyCurves(Table):
    """Each year's days, worst first."""

    year = Result("Year", "The year.", scales.VERBATIM)
    rank = Result("Rank", "1 for its worst day.", scales.VERBATIM)
    date = Result("Date", "The day.")
    sri_index = Result("Severity risk index", "Its index. Blank if any of its events is unknown.")
    sri_index_min = Result("Least severity risk index", "The least that it can be, by which the days are sorted.")
