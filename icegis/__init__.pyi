# Generated from the tools' declarations by `make generated`.
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from icegis import models as models
from icegis.caveats import Caveat as Caveat
from icegis.errors import IcegisError as IcegisError
from icegis.errors import IcegisWarning as IcegisWarning
from icegis.errors import InputError as InputError
from icegis.errors import LimitError as LimitError
from icegis.errors import MissingExtraError as MissingExtraError
from icegis.errors import OutputError as OutputError
from icegis.version import __version__ as __version__
from pandas import DataFrame
from geopandas import GeoDataFrame

def read_record(source: Any) -> dict[str, Any] | None:
    """How an output was made: its parameters, inputs, caveats and findings. None if icegis did not make it."""

def accrete(
    weather: Any,
    *,
    area: Any = None,
    start: str | None = None,
    end: str | None = None,
    precip_window: str | None = None,
    variables: Sequence[str] | str | None = None,
    variable_units: Sequence[str] | str | None = None,
    wind_height_m: float | None = None,
    input_crs: Any = None,
    gaps: Literal['dry', 'fill'] = 'dry',
    model: Literal['jones', 'fram'] = 'jones',
    precip_type: Literal['auto', 'data', 'wet-bulb'] = 'auto',
    wire_bearing: float | None = None,
    wire_height_m: float = 10.0,
    conductor_mm: float | None = None,
    melt_above_c: float = 1.0,
    hold_hours: float | None = None,
    flat_to_radial: float = 0.394,
    station_locations: Any = None,
    timezone: str | None = None,
    station_units: Literal['metric', 'us'] | None = None,
    station_totals: Literal['step', 'hour', 'day'] | None = None,
    trace_mm: float = 0.0,
    missing_rain: Literal['unknown', 'estimate'] = 'unknown',
    record_years: str | None = None,
    scheduler: str | None = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> Any:
    """Work out the radial ice that freezing rain leaves on wires, from weather grids or station records.

    Grids give a .tif with the thickest ice, the strongest wind while there was ice and the highest SPIA level, or a
    .nc that also holds every time step. An ensemble adds the chance of each ice class and level. Station records give
    a layer of events (.gpkg, .geojson, .csv or .xlsx), with modelled ice beside any that was measured.

    Read the log: it says which variables were used, and what time each precipitation value was taken to cover.

    Args:
        weather: NetCDF, GRIB or Zarr weather (ERA5, ERA5-Land, MERRA-2, HRRR, NAM, GFS, NBM, WRF or a simulated storm),
            in any number of files, folders or zip files; or station records (NOAA LCD, ISD or GHCNh, Iowa Environmental
            Mesonet, MesoWest or Synoptic, Environment Canada, Open-Meteo or a plain table), which may be zipped or
            gzipped.
        area: Read only the weather round this: states (NE,KS), counties, west,south,east,north or polygons.
        start: Leave out gridded weather before this time in UTC, such as 2023-01-18 or 2023-01-18T06:00.
        end: Leave out gridded weather after this time in UTC. A date alone means 00:00 on that day.
        precip_window: The time that each precipitation value of a grid covers, if the file does not say: a length such
            as 1h, step (since the time before), daily (running since 00 UTC) or run (running since the forecast began).
        variables: The variable for a quantity, if its name does not show it, such as precipitation=RAIN,
            temperature=T2. The other quantities are freezing_rain, flat_ice, snowfall, freezing_flag, precip_type,
            wind_east, wind_north, wind_speed, wind_direction, wet_bulb, dew_point, relative_humidity, specific_humidity
            and pressure.
        variable_units: The unit of a quantity, if the file has none or a wrong one, such as precipitation=mm/h.
        wind_height_m: The height of a grid's wind above ground, if the file does not say.
        input_crs: The coordinate system of a grid that states none.
        gaps: Time that no precipitation value of a grid covers. dry: it had none. fill: a gap of under 6 h had the rate
            that follows it.
        model: jones: every drop that hits the wire freezes; line design values rest on it. fram: the National Weather
            Service's fit to measured flat ice, made radial. It often gives less than half as much.
        precip_type: What counts as freezing rain. data: what the weather itself says is. wet-bulb: all precipitation at
            a wet bulb of 0 °C or less, which counts snow too. auto: data where there is a type, else wet-bulb.
        wire_bearing: The direction of the wire, in degrees clockwise from north. Jones then uses only the wind across
            it. Without it, the wire is always square to the wind.
        wire_height_m: The height of the wire above ground. The wind is scaled to it by the one-seventh power law.
        conductor_mm: The diameter of a conductor, to add the weight of its ice per metre.
        melt_above_c: Ice falls off when the air is warmer than this.
        hold_hours: Ice falls off after this many hours without freezing rain. By default it is 72, or 24 in a station
            table that lists freezing-rain hours alone, and so shows no thaw.
        flat_to_radial: Radial ice per unit of flat ice.
        station_locations: A table or layer with station, longitude and latitude, for records that have no location.
        timezone: The zone of a station record that states none: a name such as Central or America/Chicago, or UTC-6.
        station_units: The units of a NOAA LCD file, if its pressure and remarks columns have been removed.
        station_totals: What a plain station table's precipitation adds up: the step since the row before, or a running
            total that starts again every hour or every day.
        trace_mm: The water counted for an hour that reports only a trace. A trace is under 0.13 mm.
        missing_rain: What to do with freezing rain that no gauge measured, because there is none or it was out or
            frozen. unknown: leave its ice unknown. estimate: take the usual rate for the reported intensity, and mark
            the event as estimated.
        record_years: For a table that lists freezing-rain hours alone, the calendar years that it covers in full, such
            as 1976-2014. Every hour that it leaves out then counts as one without freezing rain.
        scheduler: The address of a Dask scheduler to run grids on. Its workers must see the same files.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .tif, .nc, .gpkg, .geojson, .csv, .xlsx.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The maps of the peaks; the time stack, if the output is a .nc file; or the events at stations.
    """

def appraise(
    *,
    at: Any,
    measure: Literal['upgrade', 'tree-trimming', 'dead-ends', 'burial', 'reroute', 'second-feed', 'backup-power'],
    cost_usd: float,
    cost_year: int | None = None,
    population: float | None = None,
    length_mi: float | None = None,
    linemen: float | None = None,
    service: Literal['water', 'wastewater', 'electric', 'communications', 'hospital', 'shelter'] | None = None,
    life_years: float | None = None,
    name: str | None = None,
    upkeep_usd: float | None = None,
    discount_percent: float | None = None,
    person_day_usd: float | None = None,
    person_day_year: int | None = None,
    poles: float | None = None,
    grade: Literal['N', 'C', 'B'] | None = None,
    setting: Literal['rural', 'urban'] | None = None,
    tree_level: int | None = None,
    restoration: Literal['all-or-nothing', 'non-redundant', 'redundant'] | None = None,
    new_grade: Literal['N', 'C', 'B'] | None = None,
    new_tree_level: int | None = None,
    dead_end_share: float | None = None,
    burial_share: float | None = None,
    new_length_mi: float | None = None,
    pole_cost_usd: float | None = None,
    pole_cost_year: int | None = None,
    daily_income: float | None = None,
    backup_days: float | None = None,
    new_backup_days: float | None = None,
    recovery_days: float | None = None,
    outages: Any = None,
    record_years: float | None = None,
    climate: Any = None,
    wind: Any = None,
    regions: Any = None,
    storm_rate: Any = None,
    wind_units: Literal['m/s', 'mph', 'knots', 'km/h'] | None = None,
    wind_height_m: float | None = None,
    shear_exponent: float = 0.14285714285714285,
    weibull_shape: float = 1.6,
    winter_months: Sequence[int] | str = (10, 11, 12, 1, 2, 3),
    station_reach_km: float = 100.0,
    ice_probabilities: Sequence[float] | str | None = None,
    storm_rate_range_percent: float | None = None,
    ice_range_percent: float = 25.0,
    loss_range_percent: float = 25.0,
    cost_range_percent: float = 25.0,
    table_ice_in: Sequence[float] | str = (0.0, 0.25, 0.5, 1.0, 3.0),
    failure_grade_n: Sequence[float] | str = (0.0, 0.00125, 0.00375, 0.01375, 0.08042),
    failure_grade_c: Sequence[float] | str = (0.0, 0.00013, 0.00038, 0.00163, 0.0083),
    failure_grade_b: Sequence[float] | str = (0.0, 4e-05, 0.00012, 0.00054, 0.00276),
    rural_poles_per_mile: float = 18.0,
    urban_poles_per_mile: float = 36.0,
    urban_failure_share: float = 0.25,
    rural_wires_per_pole: float = 3.0,
    urban_wires_per_pole: float = 6.0,
    cross_arms_per_pole: float = 0.1,
    guys_per_pole: float = 0.01,
    transformers_per_pole: float = 0.2,
    pole_hours: float = 8.0,
    wire_hours: float = 2.0,
    cross_arm_hours: float = 4.0,
    guy_hours: float = 4.0,
    transformer_hours: float = 2.0,
    linemen_per_person: float = 0.0015,
    shift_hours: float = 12.0,
    mutual_aid_days: Sequence[float] | str = (2.0, 5.0),
    service_limits: Sequence[float] | str = (1e-05, 5e-05, 0.0002, 0.0015, 0.003, 0.005),
    service_ratios: Sequence[float] | str = (0.98, 0.95, 0.9, 0.5, 0.25, 0.05),
    iced_above_in: float = 0.1,
    small_storm_factor: float = 1.25,
    non_redundant_curve: Sequence[float] | str = (0.5, 0.75, 0.9),
    redundant_curve: Sequence[float] | str = (0.25, 0.5, 0.75),
    burial_repair_factor: float = 1.6,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> GeoDataFrame:
    """Work out one project's benefit-cost ratio from a short form, and write a two-page memo.

    The memo gives the ratio and its range, the cost at which the project breaks even, what moves the ratio most, every
    value with its source, and the table of recurrence intervals to type into FEMA's BCA Toolkit. The method is that of
    `icegis benefit-cost`, and counts only ice storms. With your own past outages, of any cause, the ratio and that
    table come from them, and the model's ratio stands beside it. `icegis template appraise` writes a table for them.

    A measure on a power line needs the people served and the length. Backup power needs the equipment's life, and
    either the people served with the service that they rely on, or the facility's daily income.

    Args:
        at: Where it is: a town (Stillwater, OK), a county (Payne County, OK) or longitude,latitude.
        measure: What would be built.
        cost_usd: The whole cost of building it, from all sources.
        cost_year: The year of those dollars, and of the results. By default it is the price index's latest year.
        population: People who lose the service when the line or facility is down.
        length_mi: For a line: the miles that the project treats.
        linemen: For a line: the linemen who would repair it. By default 1.5 for each 1,000 people served.
        service: For backup power: what the facility supplies. It selects FEMA's value of a person-day in 2023 dollars:
            $150 for water, $71 wastewater, $213 electric, $151 communications. A hospital or shelter needs your own
            value.
        life_years: How long the measure lasts. Backup power needs it, as does trimming with no upkeep. Other measures
            last 50 years by default.
        name: A title for the memo.
        upkeep_usd: Added cost each year.
        discount_percent: The yearly discount rate, net of inflation. By default 7.
        person_day_usd: Your own cost of one person's day without the service.
        person_day_year: The year of those dollars. By default it is the cost year.
        poles: The line's poles. By default 18 a mile, or 36 in towns.
        grade: Its construction grade today. By default N, as on most older lines.
        setting: Rural, the default, or urban.
        tree_level: Its spans a mile within 10 ft of trees: 0 for none, the default; 1 for 1 to 4; 2 for 5 to 10; 3 for
            11 to 20.
        restoration: How power comes back. By default step by step, as on a distribution circuit with one feed. On a
            transmission line it comes back to everyone at the end.
        new_grade: The grade after an upgrade or on a new route. By default it is one grade stronger.
        new_tree_level: The tree level after trimming (by default 0) or on a new route (by default unchanged).
        dead_end_share: The share of a line that dead-end structures protect. By default two thirds.
        burial_share: The share of ice damage that burial prevents. By default all of it.
        new_length_mi: The miles of a new route.
        pole_cost_usd: Your own cost of all the repairs that go with one failed pole.
        pole_cost_year: The year of those dollars. By default it is the cost year.
        daily_income: Dollars that the facility itself loses for each day it is down. For a hospital or shelter, the
            value of a day of its service.
        backup_days: Days that it can run on its own power today. By default none.
        new_backup_days: Days in all after the project. By default it is refuelled through the whole outage.
        recovery_days: Days from the return of power to full service. By default none.
        outages: A table of past outages of any cause, with `date`, `outage_days` or `outage_hours`, and optionally
            `population` and `damage_usd`. The ratio then comes from them, with the model's beside it.
        record_years: The years that the table covers, those with no outage too.
        climate: The ice climate. The word observed is the built-in fit to weather records, for the lower 48 states. The
            word paper is the RAMCAP paper's method, which gives nearly one figure for the nation. A file from the
            climatology tool gives a local climate anywhere. If left out it is observed, or paper where you give your
            own ice statistics, storm rate or chances of the wind classes.
        wind: Winter wind. A NASA POWER file (CSV, JSON or NetCDF), the NASA SSE table, a raster of mean speeds, an
            hourly record, one mean speed, or the chances of the four wind classes, such as 0.698,0.258,0.035,0.008. The
            word nasa-power downloads NASA's grid. If left out, a built-in NASA mean is used.
        regions: Your own ice statistics, with the fields mean_mm, p75_mm and storms_per_year: a table by state or
            county, polygons, or stations. They choose the paper's method, unless the climate is given as observed.
        storm_rate: Ice storms a year, damaging or not: a number, a raster, or the county table of FEMA's National Risk
            Index, whose days are converted to storms. With any climate but the paper's, count all storms of 0.10 in or
            more. It chooses the paper's method, unless a climate is given.
        wind_units: The unit of wind speeds, for a source that does not state it.
        wind_height_m: The height of the wind above the ground, for a source that does not state it.
        shear_exponent: The exponent of the power law that converts wind at other heights to 50 m.
        weibull_shape: The spread of wind speeds about their mean. A smaller value means more strong winds.
        winter_months: The months whose wind counts, as numbers.
        station_reach_km: How far the values of a station or other single point reach. Beyond it they are unknown.
        ice_probabilities: The chances that one storm's radial ice falls in each of the six classes that begin at 0.10,
            0.25, 0.50, 0.75, 1.00 and 1.50 in. They replace the regions' ice statistics.
        storm_rate_range_percent: How far the number of storms a year may be off. By default it is the climate's own 90%
            range, or 25% for a climate that has none.
        ice_range_percent: How far the ice of a storm may be off.
        loss_range_percent: How far the dollar values of repairs and outages may be off.
        cost_range_percent: How far the costs of the measures may be off.
        table_ice_in: Radial ice at the rows of the pole failure table, starting at 0.
        failure_grade_n: Chance that a grade N pole clear of trees fails, at each row of the table.
        failure_grade_c: The same for grade C.
        failure_grade_b: The same for grade B.
        rural_poles_per_mile: Poles on a mile of rural line.
        urban_poles_per_mile: Poles on a mile of urban line.
        urban_failure_share: Urban pole failures as a share of those that the table gives.
        rural_wires_per_pole: Wires down for each failed rural pole.
        urban_wires_per_pole: Wires down for each failed urban pole.
        cross_arms_per_pole: Cross-arms broken for each failed pole.
        guys_per_pole: Guy wires broken for each failed pole.
        transformers_per_pole: Transformers damaged for each failed pole.
        pole_hours: Lineman-hours to repair a pole.
        wire_hours: Lineman-hours to repair a wire.
        cross_arm_hours: Lineman-hours to repair a cross-arm.
        guy_hours: Lineman-hours to repair a guy wire.
        transformer_hours: Lineman-hours to repair a transformer.
        linemen_per_person: Linemen for each person served. The study prints 0.015 but computes with 0.0015.
        shift_hours: Hours that a lineman works in a day.
        mutual_aid_days: Lengths of outage at which crews from other utilities double, then triple, the linemen.
        service_limits: Pole failure chances above which the service ratio steps down.
        service_ratios: Share of customers who keep power above each of those limits.
        iced_above_in: Radial ice above which a place counts as inside the storm, for the small-storm factor.
        small_storm_factor: Multiplies the share of a project inside the storm to give the share that can lose power.
        non_redundant_curve: Shares of the repair time at which 50, 75 and 90% of customers on one feed have power.
        redundant_curve: The same for customers with two feeds.
        burial_repair_factor: How many times as long a buried line takes to repair. The current valuation leaves it out.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .docx, .html, .gpkg, .xlsx.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The project with its ratio, and `intervals` and `sensitivity` in its `layers`.
    """

def benefit_cost(
    projects: Any,
    *,
    measure: Literal['upgrade', 'tree-trimming', 'dead-ends', 'burial', 'reroute', 'second-feed', 'backup-power'] | None = None,
    budget_usd: float | None = None,
    life_years: float | None = None,
    discount_percent: float = 7.0,
    search_seconds: float = 30.0,
    outages: Any = None,
    record_years: float | None = None,
    climate: Any = None,
    wind: Any = None,
    regions: Any = None,
    storm_rate: Any = None,
    wind_units: Literal['m/s', 'mph', 'knots', 'km/h'] | None = None,
    wind_height_m: float | None = None,
    shear_exponent: float = 0.14285714285714285,
    weibull_shape: float = 1.6,
    winter_months: Sequence[int] | str = (10, 11, 12, 1, 2, 3),
    station_reach_km: float = 100.0,
    ice_probabilities: Sequence[float] | str | None = None,
    valuation: Literal['current', 'published'] | None = None,
    grade: Literal['N', 'C', 'B'] | None = None,
    setting: Literal['rural', 'urban'] | None = None,
    tree_level: int | None = None,
    restoration: Literal['all-or-nothing', 'non-redundant', 'redundant'] | None = None,
    population: float | None = None,
    linemen: float | None = None,
    whole_circuit: bool = False,
    new_grade: Literal['N', 'C', 'B'] | None = None,
    new_tree_level: int | None = None,
    dead_end_share: float | None = None,
    burial_share: float | None = None,
    cost_year: int | None = None,
    dollar_year: int | None = None,
    price_index: Any = None,
    inflation_percent: float | None = None,
    pole_cost_usd: float | None = None,
    pole_cost_year: int | None = None,
    person_day_usd: float | None = None,
    person_day_year: int | None = None,
    upgrade_usd_per_mile: float | None = None,
    trimming_usd_per_mile_year: float | None = None,
    dead_ends_usd_per_mile: float | None = None,
    burial_usd_per_mile: float | None = None,
    reroute_usd_per_mile: float | None = None,
    second_feed_usd_per_mile: float | None = None,
    new_backup_days: float | None = None,
    service: Literal['water', 'wastewater', 'electric', 'communications', 'hospital', 'shelter'] | None = None,
    backup_usd_per_day: float | None = None,
    count_lives: bool = False,
    daily_income: float | None = None,
    backup_days: float | None = None,
    recovery_days: Sequence[float] | str | None = None,
    lives_lost: Sequence[float] | str | None = None,
    injuries: Sequence[float] | str | None = None,
    life_value_usd: float = 9100000.0,
    injury_value_usd: float = 518700.0,
    outage_days: Sequence[float] | str = (5.0, 10.0, 21.0),
    outage_probability: Sequence[float] | str = (0.874, 0.0349, 3.54e-07),
    storm_rate_range_percent: float | None = None,
    ice_range_percent: float = 25.0,
    loss_range_percent: float = 25.0,
    cost_range_percent: float = 25.0,
    table_ice_in: Sequence[float] | str = (0.0, 0.25, 0.5, 1.0, 3.0),
    failure_grade_n: Sequence[float] | str = (0.0, 0.00125, 0.00375, 0.01375, 0.08042),
    failure_grade_c: Sequence[float] | str = (0.0, 0.00013, 0.00038, 0.00163, 0.0083),
    failure_grade_b: Sequence[float] | str = (0.0, 4e-05, 0.00012, 0.00054, 0.00276),
    rural_poles_per_mile: float = 18.0,
    urban_poles_per_mile: float = 36.0,
    urban_failure_share: float = 0.25,
    rural_wires_per_pole: float = 3.0,
    urban_wires_per_pole: float = 6.0,
    cross_arms_per_pole: float = 0.1,
    guys_per_pole: float = 0.01,
    transformers_per_pole: float = 0.2,
    pole_hours: float = 8.0,
    wire_hours: float = 2.0,
    cross_arm_hours: float = 4.0,
    guy_hours: float = 4.0,
    transformer_hours: float = 2.0,
    linemen_per_person: float = 0.0015,
    shift_hours: float = 12.0,
    mutual_aid_days: Sequence[float] | str = (2.0, 5.0),
    service_limits: Sequence[float] | str = (1e-05, 5e-05, 0.0002, 0.0015, 0.003, 0.005),
    service_ratios: Sequence[float] | str = (0.98, 0.95, 0.9, 0.5, 0.25, 0.05),
    iced_above_in: float = 0.1,
    small_storm_factor: float = 1.25,
    non_redundant_curve: Sequence[float] | str = (0.5, 0.75, 0.9),
    redundant_curve: Sequence[float] | str = (0.25, 0.5, 0.75),
    burial_repair_factor: float = 1.6,
    input_crs: Any = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> DataFrame:
    """Weigh the cost of mitigation against the losses that it can be expected to prevent.

    From the ice climate of each site it gives the expected yearly loss of a line as it is and with a higher grade, tree
    trimming, dead-ends, burial, a new route or a second feed; then each measure's present value, its benefit-cost ratio
    with a range, and the best set for a budget. Rows with `backup_days` or `daily_income` are facilities, and are
    appraised for backup power, by their income and by the `population` that relies on their `service`. They need a
    `life_years`. For one project and a memo, use `icegis appraise`.

    A line needs `population` and either `poles`, `length_mi` or a route. Give `measure` and `cost_usd` to appraise one
    proposal, or costs such as `upgrade_cost_usd` and `dead_ends_cost_usd` to compare several. A measure with no cost
    still gets its benefit, which is the most that is worth spending on it. The catalogue has a `project-template`.

    With a table of your own past outages, a project that has some is appraised from them, and `model_bcr` is the
    model's ratio. Its column `project` names each outage's project.

    Args:
        projects: The lines or facilities: a layer, or a table with coordinates, `county_fips` or `state`.
        measure: The measure proposed, where a project has no `measure`.
        budget_usd: The most that can be invested, in the dollars of the results. The set of measures with the greatest
            net benefit within it is selected. Without it, every project whose benefit is above its cost is.
        life_years: How long a measure lasts, where a project has no `life_years`. By default a measure on a line lasts
            50 years. Backup power has no default.
        discount_percent: The yearly discount rate, net of inflation.
        search_seconds: How long to search for the best set before settling for a nearly best one.
        outages: A table of past outages of any cause, with `date`, `outage_days` or `outage_hours`, and optionally
            `population` and `damage_usd`. The ratio then comes from them, with the model's beside it.
        record_years: The years that the table covers, those with no outage too.
        climate: The ice climate. The word observed is the built-in fit to weather records, for the lower 48 states. The
            word paper is the RAMCAP paper's method, which gives nearly one figure for the nation. A file from the
            climatology tool gives a local climate anywhere. If left out it is observed, or paper where you give your
            own ice statistics, storm rate or chances of the wind classes.
        wind: Winter wind. A NASA POWER file (CSV, JSON or NetCDF), the NASA SSE table, a raster of mean speeds, an
            hourly record, one mean speed, or the chances of the four wind classes, such as 0.698,0.258,0.035,0.008. The
            word nasa-power downloads NASA's grid. If left out, a built-in NASA mean is used.
        regions: Your own ice statistics, with the fields mean_mm, p75_mm and storms_per_year: a table by state or
            county, polygons, or stations. They choose the paper's method, unless the climate is given as observed.
        storm_rate: Ice storms a year, damaging or not: a number, a raster, or the county table of FEMA's National Risk
            Index, whose days are converted to storms. With any climate but the paper's, count all storms of 0.10 in or
            more. It chooses the paper's method, unless a climate is given.
        wind_units: The unit of wind speeds, for a source that does not state it.
        wind_height_m: The height of the wind above the ground, for a source that does not state it.
        shear_exponent: The exponent of the power law that converts wind at other heights to 50 m.
        weibull_shape: The spread of wind speeds about their mean. A smaller value means more strong winds.
        winter_months: The months whose wind counts, as numbers.
        station_reach_km: How far the values of a station or other single point reach. Beyond it they are unknown.
        ice_probabilities: The chances that one storm's radial ice falls in each of the six classes that begin at 0.10,
            0.25, 0.50, 0.75, 1.00 and 1.50 in. They replace the regions' ice statistics.
        valuation: `current` values a person-day as FEMA does today, takes a facility's outages from county records,
            restores a line by its kind and takes undated costs as today's. `published` follows FEMA's 2008 study and
            the RAMCAP paper. By default it is `current`, except with the paper's climate or your own storm rate or ice
            statistics.
        grade: Construction grade without the project, where a project has no `grade`. By default N, as on most older
            lines.
        setting: Rural, the default, or urban, where a project has no `setting`.
        tree_level: Spans a mile within 10 ft of trees, where a project has no `tree_level`: 0 for none, the default; 1
            for 1 to 4; 2 for 5 to 10; 3 for 11 to 20.
        restoration: How power comes back, where a project has no `restoration`: to everyone at the end, as on a
            transmission line, or step by step on a distribution circuit with one feed or two. Losses avoided and the
            published valuation take the first by default. A new project is a circuit with one feed, unless its voltage
            marks it as transmission.
        population: People served, where a project has no `population`.
        linemen: The utility's own linemen. By default they follow from the population.
        whole_circuit: Take it that any damage cuts off everyone on a distribution circuit, in place of the service
            ratio. That always holds for all-or-nothing restoration.
        new_grade: The grade after an upgrade or on a new route. By default it is one grade stronger.
        new_tree_level: The tree level after trimming (by default 0) or on a new route (by default unchanged).
        dead_end_share: The share of a line that dead-end structures protect. By default two thirds.
        burial_share: The share of ice damage that burial prevents. By default all of it.
        cost_year: The year of the dollars in your costs, where a project has no `cost_year`.
        dollar_year: The year of the dollars in the results. By default it is the latest year among the inputs.
        price_index: Your own price levels by year, in place of the built-in consumer price index: a table with the
            columns `year` and `index`, or pairs written as YEAR=INDEX,YEAR=INDEX.
        inflation_percent: Your own assumption of a steady yearly rise in prices, in place of a price index.
        pole_cost_usd: Cost of all the repairs that go with one failed pole. By default it is FEMA's $6,099 of 2007.
        pole_cost_year: The year of the dollars in your own pole cost.
        person_day_usd: Cost of one person's day without the service. For power it is by default FEMA's: $213 of 2023
            for a new project, and the study's $220 of 2007 for losses avoided.
        person_day_year: The year of the dollars in your own cost of a person-day.
        upgrade_usd_per_mile: Cost of rebuilding a mile to the new grade.
        trimming_usd_per_mile_year: Cost of keeping a mile clear of trees, every year.
        dead_ends_usd_per_mile: Cost of dead-end structures for a mile of line.
        burial_usd_per_mile: Cost of burying a mile. By default it is FEMA's $957,858, in 2006 dollars.
        reroute_usd_per_mile: Cost of a mile of the new route.
        second_feed_usd_per_mile: Cost of a second feed, for each mile of the line that it backs up.
        new_backup_days: Days of backup power in all after the project, where a facility has no `new_backup_days`. By
            default the lengths that outlast a level 3, 4 and 5 outage are compared, and a stated cost buys backup for
            the whole outage.
        service: What a facility supplies to its `population`, where it has no `service`. It selects FEMA's value of a
            person-day in 2023 dollars: $150 for water, $71 wastewater, $213 electric, $151 communications. A hospital
            or shelter needs your own value.
        backup_usd_per_day: Cost of each added day of backup power, in dollars of the cost year.
        count_lives: Count deaths and injuries at facilities as well as lost income.
        daily_income: Dollars that a facility loses for each day it is down. A column of this name overrides it.
        backup_days: Days that a facility can run on its own power. A column of this name overrides it. If neither gives
            it, the expected figures assume none and the paper's assume 4.
        recovery_days: Days from the return of power to full service, at levels 3, 4 and 5. A column of this name, or
            columns such as recovery_days_3, override it. If none gives it, the expected figures assume 0.
        lives_lost: Deaths caused by the loss of service, at levels 3, 4 and 5. Columns override it in the same way.
        injuries: Serious injuries caused by the loss of service, at levels 3, 4 and 5. Columns override it too.
        life_value_usd: The statistical value of a life, in dollars of the same year as the income.
        injury_value_usd: The statistical value of a serious injury, in dollars of the same year as the income.
        outage_days: The longest power cut at levels 3, 4 and 5.
        outage_probability: The chance that a storm of level 3, 4 and 5 brings a power cut of that level's length.
        storm_rate_range_percent: How far the number of storms a year may be off. By default it is the climate's own 90%
            range, or 25% for a climate that has none.
        ice_range_percent: How far the ice of a storm may be off.
        loss_range_percent: How far the dollar values of repairs and outages may be off.
        cost_range_percent: How far the costs of the measures may be off.
        table_ice_in: Radial ice at the rows of the pole failure table, starting at 0.
        failure_grade_n: Chance that a grade N pole clear of trees fails, at each row of the table.
        failure_grade_c: The same for grade C.
        failure_grade_b: The same for grade B.
        rural_poles_per_mile: Poles on a mile of rural line.
        urban_poles_per_mile: Poles on a mile of urban line.
        urban_failure_share: Urban pole failures as a share of those that the table gives.
        rural_wires_per_pole: Wires down for each failed rural pole.
        urban_wires_per_pole: Wires down for each failed urban pole.
        cross_arms_per_pole: Cross-arms broken for each failed pole.
        guys_per_pole: Guy wires broken for each failed pole.
        transformers_per_pole: Transformers damaged for each failed pole.
        pole_hours: Lineman-hours to repair a pole.
        wire_hours: Lineman-hours to repair a wire.
        cross_arm_hours: Lineman-hours to repair a cross-arm.
        guy_hours: Lineman-hours to repair a guy wire.
        transformer_hours: Lineman-hours to repair a transformer.
        linemen_per_person: Linemen for each person served. The study prints 0.015 but computes with 0.0015.
        shift_hours: Hours that a lineman works in a day.
        mutual_aid_days: Lengths of outage at which crews from other utilities double, then triple, the linemen.
        service_limits: Pole failure chances above which the service ratio steps down.
        service_ratios: Share of customers who keep power above each of those limits.
        iced_above_in: Radial ice above which a place counts as inside the storm, for the small-storm factor.
        small_storm_factor: Multiplies the share of a project inside the storm to give the share that can lose power.
        non_redundant_curve: Shares of the repair time at which 50, 75 and 90% of customers on one feed have power.
        redundant_curve: The same for customers with two feeds.
        burial_repair_factor: How many times as long a buried line takes to repair. The current valuation leaves it out.
        input_crs: The coordinate system of projects that state none.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .gpkg, .xlsx, .csv, .geojson.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The projects, each with its best measure, and in its `layers` `measures`, `sensitivity`, `summary` and, with
            past outages, `outages`.
    """

def catalog_export(
    name: Literal['consumer-prices', 'counties', 'countries', 'fema-project-list', 'freezing-rain-rates', 'ice-climate', 'ice-regions', 'ieee30', 'project-template', 'sample-facilities', 'sample-grid', 'sample-projects', 'sample-proposals', 'spia-levels', 'state-winter-wind', 'states', 'towns', 'winter-wind'],
    *,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> Any:
    """Write a built-in data set to a file, to look at it, edit it or try the tools on it.

    In a GeoPackage or GeoJSON file, a table by state becomes polygons, as do the cells of the surfaces ice-climate and
    winter-wind, which can also go to a .tif file. To put in your own ice statistics, export
    ice-regions to a spreadsheet or CSV file, type them in, and give the file as the regions of another tool.

    Args:
        name: The data set.
        output: The file to write: .gpkg, .csv, .xlsx, .geojson, .tif.
        overwrite: Replace the output if it exists.

    Returns:
        Its first layer or table, or its raster.
    """

def catalog_fetch(
    name: Literal['nasa-power', 'storm-reports', 'airport-records', 'fema-declarations'] = 'nasa-power',
    *,
    area: Any,
    start: str | None = None,
    end: str | None = None,
    refresh: bool = False,
    input_crs: Any = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> Any:
    """Download reports of ice, airport weather, FEMA's declarations or NASA's wind for an area.

    Reports of ice go to `icegis interpolate` or `icegis exposure`, airport weather to `icegis accrete` or
    `icegis climatology`, and declarations to `icegis profile` or `icegis exposure`. Each is a layer or table (.gpkg or
    .csv). The wind is a .tif of twelve months; once it is fetched, the wind nasa-power works offline in that area.

    Replies are kept, so a download that breaks off carries on when you run it again. The downloads follow each
    service's documentation but have not been tried against the live services.

    Args:
        name: The data set.
        area: Where: states (NE,KS), counties by name or FIPS code, conus, west,south,east,north or a polygon layer.
        start: The first day or time, as 2025-12-28, in UTC unless a zone follows. Reports and airports need it.
        end: The last day, which is included, or time. Reports and airports need it.
        refresh: Download again what is already in the cache.
        input_crs: The coordinate system of an area layer that states none.
        output: The file to write: .tif, .gpkg, .csv, .xlsx, .geojson.
        overwrite: Replace the output if it exists.

    Returns:
        The rows, under their publisher's column names, or the monthly bands of wind.
    """

def catalog_list(
) -> Any:
    """List the data that ships with icegis.

    Show an entry for its source, licence and units, or export it to use it as an input.

    Args:

    Returns:
        The entries.
    """

def catalog_show(
    name: Literal['consumer-prices', 'counties', 'countries', 'fema-project-list', 'freezing-rain-rates', 'ice-climate', 'ice-regions', 'ieee30', 'project-template', 'sample-facilities', 'sample-grid', 'sample-projects', 'sample-proposals', 'spia-levels', 'state-winter-wind', 'states', 'towns', 'winter-wind'],
) -> Any:
    """Say what a built-in data set holds, where it came from and under what licence.

    Args:
        name: The data set.

    Returns:
        Its entry in the manifest.
    """

def checklist(
    projects: Any,
    *,
    wetlands: Any = None,
    floodplains: Any = None,
    historic_sites: Any = None,
    constraints: Any = None,
    reach_m: float = 30.48,
    alternative: Literal['no-action', 'replacement', 'relocation', 'combination'] | None = None,
    disaster: str | None = None,
    assessment: str | None = None,
    input_crs: Any = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str],
    overwrite: bool = False,
) -> DataFrame:
    """Prepare an environmental checklist for each project, as a Word document.

    It has the sections of FEMA's checklist for utility projects. The location, length, counties, alternative, a map and
    the overlaps with your constraint layers are filled in; judgements and signatures stay blank. The columns `name`,
    `project_code`, `applicant`, `description` and `measure` are copied in. The output is a folder with a document for
    each project; a name that ends in .docx puts them all in one file.

    Args:
        projects: The projects: lines, polygons, points or a plain table.
        wetlands: A layer of wetlands, such as the National Wetlands Inventory's.
        floodplains: A layer of flood zones. Every polygon counts, and is listed by its zone.
        historic_sites: A layer of historic places or districts.
        constraints: Any other layers to check, such as habitats or parks.
        reach_m: Features this close to a project are listed as near it. The default is 100 ft, our own choice.
        alternative: The alternative chosen, where a project has no `alternative`. By default it follows from the
            measure, or stays blank.
        disaster: The disaster and its date, where a project has no `disaster`.
        assessment: The programmatic environmental assessment that applies, where a project has no `assessment`.
        input_crs: The coordinate system of layers that state none.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The folder to write into.
        overwrite: Replace the output if it exists.

    Returns:
        A row for each project, with its file, length, counties and overlaps.
    """

def climatology(
    stations: Any,
    *,
    area: Any = None,
    min_ice_mm: float = 2.54,
    return_periods: Sequence[int] | str = (10, 25, 50, 100),
    min_winters: int = 10,
    min_storms: int = 10,
    min_coverage: float = 0.8,
    season_months: Sequence[int] | str | None = None,
    confidence: float = 0.95,
    model: Literal['jones', 'fram'] = 'jones',
    precip_type: Literal['auto', 'data', 'wet-bulb'] = 'auto',
    wire_bearing: float | None = None,
    wire_height_m: float = 10.0,
    conductor_mm: float | None = None,
    melt_above_c: float = 1.0,
    hold_hours: float | None = None,
    flat_to_radial: float = 0.394,
    station_locations: Any = None,
    timezone: str | None = None,
    station_units: Literal['metric', 'us'] | None = None,
    station_totals: Literal['step', 'hour', 'day'] | None = None,
    trace_mm: float = 0.0,
    missing_rain: Literal['unknown', 'estimate'] = 'unknown',
    record_years: str | None = None,
    start: str | None = None,
    end: str | None = None,
    precip_window: str | None = None,
    variables: Sequence[str] | str | None = None,
    variable_units: Sequence[str] | str | None = None,
    wind_height_m: float | None = None,
    input_crs: Any = None,
    scheduler: str | None = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> Any:
    """Work out a local ice climate from ten or more winters of weather grids or station records, in any country.

    Each cell or station gets its storms a year, the ice and wind of a storm, and the ice of each return period. Grids
    give a .tif, and stations a layer (.gpkg, .geojson, .csv or .xlsx). Give either to `icegis spia`, `icegis risk` or
    `icegis benefit-cost` as the ice climate. A place whose record is too short is left blank, not guessed.

    Args:
        stations: Hourly weather grids (ERA5, ERA5-Land, MERRA-2 or the like, as NetCDF, GRIB or Zarr) or hourly station
            records, in any number of files, folders or zip files.
        area: Use only the weather round this, or the stations in it: states (NE,KS), counties, west,south,east,north or
            polygons.
        min_ice_mm: The least radial ice that counts as a storm. The default is 0.10 in, where SPIA levels begin.
        return_periods: The return periods, in years, to give the ice for.
        min_winters: A station or cell with fewer well-covered winters gets no statistics.
        min_storms: A station or cell with fewer storms gets a storm rate and no ice statistics.
        min_coverage: The share of a season's hours that must be observed for its winter to count. On a grid, the share
            of each month.
        season_months: The months, 1 to 12, in which coverage is measured. Storms count in any month. By default they
            are November to March, or May to September south of the equator.
        confidence: The confidence level of the intervals.
        model: jones: every drop that hits the wire freezes; line design values rest on it. fram: the National Weather
            Service's fit to measured flat ice, made radial. It often gives less than half as much.
        precip_type: What counts as freezing rain. data: what the weather itself says is. wet-bulb: all precipitation at
            a wet bulb of 0 °C or less, which counts snow too. auto: data where there is a type, else wet-bulb.
        wire_bearing: The direction of the wire, in degrees clockwise from north. Jones then uses only the wind across
            it. Without it, the wire is always square to the wind.
        wire_height_m: The height of the wire above ground. The wind is scaled to it by the one-seventh power law.
        conductor_mm: The diameter of a conductor, to add the weight of its ice per metre.
        melt_above_c: Ice falls off when the air is warmer than this.
        hold_hours: Ice falls off after this many hours without freezing rain. By default it is 72, or 24 in a station
            table that lists freezing-rain hours alone, and so shows no thaw.
        flat_to_radial: Radial ice per unit of flat ice.
        station_locations: A table or layer with station, longitude and latitude, for records that have no location.
        timezone: The zone of a station record that states none: a name such as Central or America/Chicago, or UTC-6.
        station_units: The units of a NOAA LCD file, if its pressure and remarks columns have been removed.
        station_totals: What a plain station table's precipitation adds up: the step since the row before, or a running
            total that starts again every hour or every day.
        trace_mm: The water counted for an hour that reports only a trace. A trace is under 0.13 mm.
        missing_rain: What to do with freezing rain that no gauge measured, because there is none or it was out or
            frozen. unknown: leave its ice unknown. estimate: take the usual rate for the reported intensity, and mark
            the event as estimated.
        record_years: For a table that lists freezing-rain hours alone, the calendar years that it covers in full, such
            as 1976-2014. Every hour that it leaves out then counts as one without freezing rain.
        start: Leave out gridded weather before this time in UTC, such as 2023-01-18 or 2023-01-18T06:00.
        end: Leave out gridded weather after this time in UTC. A date alone means 00:00 on that day.
        precip_window: The time that each precipitation value of a grid covers, if the file does not say: a length such
            as 1h, step (since the time before), daily (running since 00 UTC) or run (running since the forecast began).
        variables: The variable for a quantity, if its name does not show it, such as precipitation=RAIN,
            temperature=T2. The other quantities are freezing_rain, flat_ice, snowfall, freezing_flag, precip_type,
            wind_east, wind_north, wind_speed, wind_direction, wet_bulb, dew_point, relative_humidity, specific_humidity
            and pressure.
        variable_units: The unit of a quantity, if the file has none or a wrong one, such as precipitation=mm/h.
        wind_height_m: The height of a grid's wind above ground, if the file does not say.
        input_crs: The coordinate system of a grid that states none.
        scheduler: The address of a Dask scheduler to run grids on. Its workers must see the same files.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .gpkg, .csv, .xlsx, .geojson, .tif.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The bands of the climate, from grids. From stations, a row for each, whose `layers` also hold each winter's
            coverage and every event.
    """

def demo(
    *,
    output: str | PathLike[str],
    overwrite: bool = False,
) -> Path:
    """Map the nation's ice climate, then run the whole chain for Nebraska and Kansas, offline.

    The national map shows the built-in climate, which is fitted to records. The demo finds how often ice strikes eight
    made-up proposals. It then simulates a storm, measures the ice on a synthetic power grid, estimates the yearly risk
    to synthetic water plants, and works out the losses avoided by three projects that FEMA studied. The folder holds
    GeoTIFFs, GeoPackages, PNG maps, an atlas, a report (report.html), one county's profile (profile.docx) and a QGIS
    project (demo.qgs).

    Args:
        output: The folder to write into.
        overwrite: Replace the output if it exists.

    Returns:
        The folder.
    """

def exposure(
    assets: Any,
    hazard: Any = None,
    *,
    climate: Any = None,
    by: Any = None,
    group_by: Sequence[str] | str | None = None,
    threshold_in: float = 0.1,
    threshold_level: int = 1,
    threshold_per_year: float = 0.01,
    classes_in: Sequence[float] | str = (0.1, 0.25, 0.5, 0.75, 1.0, 1.5),
    include_buried: bool = False,
    ice_units: Literal['mm', 'cm', 'in'] | None = None,
    ice_kind: Literal['radial', 'flat'] | None = None,
    ice_field: str | None = None,
    flat_to_radial: float = 0.394,
    storms: Sequence[str] | str | None = None,
    storm_field: str | None = None,
    outside: Literal['zero', 'unknown'] | None = None,
    range_ice: Literal['low', 'middle', 'high'] = 'low',
    hazard_crs: Any = None,
    start: str | None = None,
    end: str | None = None,
    input_crs: Any = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> GeoDataFrame:
    """Find how often ice strikes each project, line or site, or how much of it a storm reached.

    With no hazard, each asset gets the years between damaging ice storms, with their range, and its 50-year ice, from
    the ice climate. The findings count the assets, and total their cost if a column gives it.

    Under a storm, each asset gets its length or area in every ice class, its mean and thickest ice, and how much of it
    the hazard does not cover, which is unknown and never counted as safe. Lines are cut exactly where the hazard
    changes and measured on the ground. Lines that are buried or not in service take no ice. With several storms, each
    place counts at its worst.

    Ice that comes from storm reports is uncertain, so the result also says what is certainly and what is possibly
    exposed, and gives each asset its nearest report.

    Args:
        assets: Your lines, points or polygons: a GIS layer, or a table with coordinates.
        hazard: An ice field or forecast, storm reports, storm footprints, a list of counties such as FEMA's
            declarations, or a likelihood map. Leave it out to use the ice climate.
        climate: The ice climate, where no hazard is given: observed (the default), paper, or a file from the
            climatology tool.
        by: What to total by: a layer of polygons, or county, state, owner, voltage or a column's name. Words can be
            combined, as in county,voltage.
        group_by: Further columns of the assets to total by, or owner or voltage.
        threshold_in: The least radial ice that counts as exposed.
        threshold_level: The least SPIA level that counts as exposed, for a hazard that has levels and no ice.
        threshold_per_year: The least yearly rate of storms at SPIA level 3 or worse that counts as exposed, for a
            likelihood map.
        classes_in: The radial ice at which each class begins.
        include_buried: Treat buried lines as if they were overhead.
        ice_units: The unit of the ice values, if the file does not state it.
        ice_kind: Whether the values are ice on a flat surface, as the National Weather Service reports it, or radial
            ice on a wire or branch. Radial ice is about 40% of flat ice.
        ice_field: The column or band that holds the ice, if its name does not show it.
        flat_to_radial: Radial ice per unit of flat ice.
        storms: Use only these storms of a layer that holds several, by name or FEMA disaster number.
        storm_field: The column that tells a layer's storms apart, if its name does not show it.
        outside: What ground outside every footprint means. By default it is unknown for icegis's own footprints and
            likelihood maps, and free of ice for other layers.
        range_ice: The thickness to use where a footprint gives a range such as 0.25 to 0.50 in.
        hazard_crs: The coordinate system of a hazard that states none.
        start: Use storm reports from this day or time (UTC), as 2025-12-29 or 2025-12-29T06:00.
        end: Use storm reports up to and including this day or time (UTC).
        input_crs: The coordinate system of any input that states none.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .gpkg, .xlsx, .csv, .geojson.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The assets with their exposure. Its `layers` also hold `summary`, `segments` for lines, `report_sites` for ice
            from reports, and `storms` and `asset_storms` for several storms.
    """

def footprint(
    field: Any,
    *,
    by: Literal['ice', 'spia'] | None = None,
    smooth: bool = False,
    name: str | None = None,
    date: str | None = None,
    classes_in: Sequence[float] | str = (0.1, 0.25, 0.5, 0.75, 1.0, 1.5),
    ice_units: Literal['mm', 'cm', 'in'] | None = None,
    ice_kind: Literal['radial', 'flat'] | None = None,
    ice_field: str | None = None,
    flat_to_radial: float = 0.394,
    storms: Sequence[str] | str | None = None,
    storm_field: str | None = None,
    outside: Literal['zero', 'unknown'] | None = None,
    range_ice: Literal['low', 'middle', 'high'] = 'low',
    hazard_crs: Any = None,
    start: str | None = None,
    end: str | None = None,
    input_crs: Any = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> GeoDataFrame:
    """Draw a storm's footprint: polygons by ice class or SPIA level.

    The polygons cover all the ground where the field is known, with no gap or overlap, so the lowest class shows
    where there was little or no ice. Beyond them the ice is unknown. A list of counties, such as FEMA's disaster
    declarations, gives one polygon for each storm.

    Args:
        field: An ice field. It can also be storm reports, a list of counties, or footprints to be merged by class.
        by: Whether to draw classes of ice or SPIA levels. By default it is ice, if the field has it.
        smooth: Draw contours between the cells' centres. They look better on a map; the default follows the cell edges
            and gives exactly the field's own exposure.
        name: The storm's name, which tells it apart when footprints are merged into one layer.
        date: The day the storm began, as 2007-01-31.
        classes_in: The radial ice at which each class begins.
        ice_units: The unit of the ice values, if the file does not state it.
        ice_kind: Whether the values are ice on a flat surface, as the National Weather Service reports it, or radial
            ice on a wire or branch. Radial ice is about 40% of flat ice.
        ice_field: The column or band that holds the ice, if its name does not show it.
        flat_to_radial: Radial ice per unit of flat ice.
        storms: Use only these storms of a layer that holds several, by name or FEMA disaster number.
        storm_field: The column that tells a layer's storms apart, if its name does not show it.
        outside: What ground outside every footprint means. By default it is unknown for icegis's own footprints and
            likelihood maps, and free of ice for other layers.
        range_ice: The thickness to use where a footprint gives a range such as 0.25 to 0.50 in.
        hazard_crs: The coordinate system of a hazard that states none.
        start: Use storm reports from this day or time (UTC), as 2025-12-29 or 2025-12-29T06:00.
        end: Use storm reports up to and including this day or time (UTC).
        input_crs: The coordinate system of a field that states none.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .gpkg, .geojson.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        A row for each class of each storm. For ice from reports, its `layers` also hold `footprint_range` and
            `report_sites`, which `exposure` and `map` pick up.
    """

def fragility(
    lines: Any,
    storm: Any = None,
    *,
    fragility_model: Literal['tower-span', 'zones', 'fema-poles'] | None = None,
    line_design_mm: float | None = None,
    tower_design_mm: float | None = None,
    span_m: float | None = None,
    zone_curves: Any = None,
    critical_ice_mm: float | None = None,
    critical_gust_ms: float | None = None,
    grade: Literal['N', 'C', 'B'] | None = None,
    climate: Any = None,
    ice_units: Literal['mm', 'cm', 'in'] | None = None,
    ice_kind: Literal['radial', 'flat'] | None = None,
    ice_field: str | None = None,
    flat_to_radial: float = 0.394,
    ice_hours: int | None = None,
    at_hours: Sequence[int] | str | None = None,
    charts: bool = False,
    input_crs: Any = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> GeoDataFrame:
    """Work out the chance that each power line fails, in one storm or in a year.

    Towers are set out along each line, and each span takes the ice of the place where it stands. A line fails when any
    of its towers or spans does. With no storm you get each line's yearly chance of passing its design ice and of
    failing, and its expected failed spans a year, from the ice climate. The fragility models differ widely and none was
    fitted to your lines, so give your own design values. Lines that are buried or not in service take no ice.

    Args:
        lines: Your power lines: a GIS layer, or a table with WKT.
        storm: Weather such as the .nc output of storm, ice through time such as the .nc output of accrete, or one map
            of ice together with --ice-hours. Leave it out for yearly chances.
        fragility_model: tower-span: towers and spans fail as ice passes their design value. fema-poles: wood poles fail
            as in FEMA's table. zones: ice and gusts across the line act together. If left out, it is zones with zone
            curves, fema-poles for lines that are mostly distribution, unless towers or spans are given a design ice,
            and otherwise tower-span.
        line_design_mm: Radial ice that spans are designed for (tower-span model). If left out, 15 mm. A column of this
            name overrides it.
        tower_design_mm: Radial ice that towers are designed for (tower-span model). If left out, 15 mm. A column of
            this name overrides it.
        span_m: Greatest distance between towers or poles. If left out, 500 m for towers, and 18 a mile for poles and at
            a distribution voltage. A column of this name overrides it.
        zone_curves: Table of the loads at which zones 2 to 4 begin, with columns zone, ice_mm, gust_ms and optionally
            rate_per_km_h. Without it the zones model uses curves that are only illustrative.
        critical_ice_mm: Ice that starts failures with no wind (zones model); the curves stretch to fit it. A column of
            this name overrides it.
        critical_gust_ms: Gust that starts failures with no ice (zones model); the curves stretch to fit it. A column of
            this name overrides it.
        grade: Construction grade (fema-poles model). If left out, N, the weakest, at a distribution voltage, and
            otherwise B, the strongest. A column of this name overrides it, and a column tree_level adds trees.
        climate: The ice climate for yearly chances: observed (the default), paper, or a file from the climatology tool.
        ice_units: The unit of the ice values, if the file does not state it.
        ice_kind: Whether the values are ice on a flat surface, as the National Weather Service reports it, or radial
            ice on a wire or branch. Radial ice is about 40% of flat ice.
        ice_field: The column or band that holds the ice, if its name does not show it.
        flat_to_radial: Radial ice per unit of flat ice.
        ice_hours: How long the ice stays on the lines, if the storm is one map with no time steps. For yearly results
            it is 24 unless you give it.
        at_hours: Also give each corridor's and segment's chance of having failed by these hours, such as 6,12,24.
        charts: Also write the storm's timeline of the weakest corridors as a PNG file beside the output.
        input_crs: The coordinate system of any input that states none.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .gpkg, .xlsx, .csv, .geojson.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        For a storm, the lines with `p_fail`; its `layers` also hold `segments` and `timeline`. With no storm, the lines
            with `p_design_per_year`, `p_fail_per_year` and `failed_spans_per_year`; its `layers` also hold `models`.
            Where rows share a name, `whole_lines` has the figures of the lines that they make.
    """

def interpolate(
    reports: Any,
    *,
    start: str | None = None,
    end: str | None = None,
    area: Any = None,
    ice_units: Literal['mm', 'cm', 'in'] | None = None,
    ice_kind: Literal['radial', 'flat'] | None = None,
    ice_field: str | None = None,
    flat_to_radial: float = 0.394,
    resolution: str = '2km',
    crs: Any = 'EPSG:4326',
    method: Literal['kriging', 'idw'] = 'kriging',
    max_distance_km: float = 50.0,
    range_km: float | None = None,
    nugget_share: float | None = None,
    idw_power: float = 2.0,
    input_crs: Any = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> Any:
    """Make an ice field from storm reports, station events or other points.

    The result is radial ice with a 90% range, and is unknown far from every report. Each region of the storm is fitted
    on its own reports. National Weather Service reports give ice on a flat surface, which is converted. Each site is
    left out in turn to measure the field's error.
    A .tif output is the field; any other is the list of sites with their errors, for finding bad reports.

    Args:
        reports: National Weather Service local storm reports, the events that `accrete` makes from stations, or any
            points with a column of ice.
        start: Use reports from this day or time (UTC), as 2025-12-29 or 2025-12-29T06:00.
        end: Use reports up to and including this day or time (UTC).
        area: Where to make the field. By default it is everywhere near a report.
        ice_units: The unit of the ice values, if the file does not state it.
        ice_kind: Whether the values are ice on a flat surface, as the National Weather Service reports it, or radial
            ice on a wire or branch. Radial ice is about 40% of flat ice.
        ice_field: The column or band that holds the ice, if its name does not show it.
        flat_to_radial: Radial ice per unit of flat ice.
        resolution: The size of a cell, such as 2km, 1mi or 0.02deg.
        crs: The coordinate system of the field.
        method: Kriging learns from the reports how far each can be trusted, and smooths out their noise. Inverse
            distance weighting (idw) passes through every report.
        max_distance_km: Ground further than this from every report is unknown.
        range_km: The kriging range, over which likeness falls to about a third. By default it is fitted.
        nugget_share: The share of the reports' variance that kriging treats as noise. By default it is fitted.
        idw_power: How fast a report's weight falls with distance in idw.
        input_crs: The coordinate system of reports that state none.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .tif, .gpkg, .xlsx, .csv.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The field, with the leave-one-out errors in its attributes `loo_rmse_mm`, `loo_mae_mm` and `loo_bias_mm`.
    """

def loss_avoidance(
    projects: Any,
    *,
    hazard: Any = None,
    storm_dates: Sequence[str] | str | None = None,
    more_hazards: Any = None,
    ice_columns: Sequence[str] | str | None = None,
    ice_units: Literal['mm', 'cm', 'in'] | None = None,
    ice_kind: Literal['radial', 'flat'] | None = None,
    ice_field: str | None = None,
    flat_to_radial: float = 0.394,
    storms: Sequence[str] | str | None = None,
    storm_field: str | None = None,
    outside: Literal['zero', 'unknown'] | None = None,
    range_ice: Literal['low', 'middle', 'high'] = 'low',
    hazard_crs: Any = None,
    start: str | None = None,
    end: str | None = None,
    measure: Literal['upgrade', 'tree-trimming', 'dead-ends', 'burial', 'reroute', 'second-feed'] | None = None,
    grade: Literal['N', 'C', 'B'] | None = None,
    setting: Literal['rural', 'urban'] | None = None,
    tree_level: int | None = None,
    restoration: Literal['all-or-nothing', 'non-redundant', 'redundant'] | None = None,
    population: float | None = None,
    linemen: float | None = None,
    whole_circuit: bool = False,
    new_grade: Literal['N', 'C', 'B'] | None = None,
    new_tree_level: int | None = None,
    dead_end_share: float | None = None,
    burial_share: float | None = None,
    cost_year: int | None = None,
    dollar_year: int | None = None,
    price_index: Any = None,
    inflation_percent: float | None = None,
    pole_cost_usd: float | None = None,
    pole_cost_year: int | None = None,
    person_day_usd: float | None = None,
    person_day_year: int | None = None,
    table_ice_in: Sequence[float] | str = (0.0, 0.25, 0.5, 1.0, 3.0),
    failure_grade_n: Sequence[float] | str = (0.0, 0.00125, 0.00375, 0.01375, 0.08042),
    failure_grade_c: Sequence[float] | str = (0.0, 0.00013, 0.00038, 0.00163, 0.0083),
    failure_grade_b: Sequence[float] | str = (0.0, 4e-05, 0.00012, 0.00054, 0.00276),
    rural_poles_per_mile: float = 18.0,
    urban_poles_per_mile: float = 36.0,
    urban_failure_share: float = 0.25,
    rural_wires_per_pole: float = 3.0,
    urban_wires_per_pole: float = 6.0,
    cross_arms_per_pole: float = 0.1,
    guys_per_pole: float = 0.01,
    transformers_per_pole: float = 0.2,
    pole_hours: float = 8.0,
    wire_hours: float = 2.0,
    cross_arm_hours: float = 4.0,
    guy_hours: float = 4.0,
    transformer_hours: float = 2.0,
    linemen_per_person: float = 0.0015,
    shift_hours: float = 12.0,
    mutual_aid_days: Sequence[float] | str = (2.0, 5.0),
    service_limits: Sequence[float] | str = (1e-05, 5e-05, 0.0002, 0.0015, 0.003, 0.005),
    service_ratios: Sequence[float] | str = (0.98, 0.95, 0.9, 0.5, 0.25, 0.05),
    iced_above_in: float = 0.1,
    small_storm_factor: float = 1.25,
    non_redundant_curve: Sequence[float] | str = (0.5, 0.75, 0.9),
    redundant_curve: Sequence[float] | str = (0.25, 0.5, 0.75),
    burial_repair_factor: float = 1.6,
    input_crs: Any = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> DataFrame:
    """Estimate the losses that finished power-line projects avoided in past storms.

    It follows FEMA's loss avoidance study of Nebraska and Kansas, from ice to failed poles, repair hours, days without
    power and dollars, with and without each project. Every step is a field of the result. Under a field that was
    interpolated from reports, the losses avoided come with a range.

    Each project needs `population` and either `poles`, `length_mi` or a route drawn as a line. Add `cost_usd` and
    `cost_year` for the return on investment, `completed` to check it against the storm's date, and `actual_damage_usd`
    if you know what the finished project suffered; otherwise that is modelled from `measure`. The catalogue has a
    `project-template` to fill in and `sample-projects` to try.

    Args:
        projects: The projects: lines, polygons, points or a plain table.
        hazard: An ice field, storm reports, or footprints of one storm or several. Without it, the ice comes from the
            projects' column `radial_ice_in` or `radial_ice_mm`.
        storm_dates: The date of each storm, as 2006-12-29, if the hazard or the column `storm_date` does not give it. A
            project whose `completed` date is later is not credited.
        more_hazards: Fields or footprints of further storms.
        ice_columns: The projects' columns that hold the ice, one for each storm.
        ice_units: The unit of the ice values, if the file does not state it.
        ice_kind: Whether the values are ice on a flat surface, as the National Weather Service reports it, or radial
            ice on a wire or branch. Radial ice is about 40% of flat ice.
        ice_field: The column or band that holds the ice, if its name does not show it.
        flat_to_radial: Radial ice per unit of flat ice.
        storms: Use only these storms of a layer that holds several, by name or FEMA disaster number.
        storm_field: The column that tells a layer's storms apart, if its name does not show it.
        outside: What ground outside every footprint means. By default it is unknown for icegis's own footprints and
            likelihood maps, and free of ice for other layers.
        range_ice: The thickness to use where a footprint gives a range such as 0.25 to 0.50 in.
        hazard_crs: The coordinate system of a hazard that states none.
        start: Use storm reports from this day or time (UTC), as 2025-12-29 or 2025-12-29T06:00.
        end: Use storm reports up to and including this day or time (UTC).
        measure: What was built, where a project has no `measure`.
        grade: Construction grade without the project, where a project has no `grade`. By default N, as on most older
            lines.
        setting: Rural, the default, or urban, where a project has no `setting`.
        tree_level: Spans a mile within 10 ft of trees, where a project has no `tree_level`: 0 for none, the default; 1
            for 1 to 4; 2 for 5 to 10; 3 for 11 to 20.
        restoration: How power comes back, where a project has no `restoration`: to everyone at the end, as on a
            transmission line, or step by step on a distribution circuit with one feed or two. Losses avoided and the
            published valuation take the first by default. A new project is a circuit with one feed, unless its voltage
            marks it as transmission.
        population: People served, where a project has no `population`.
        linemen: The utility's own linemen. By default they follow from the population.
        whole_circuit: Take it that any damage cuts off everyone on a distribution circuit, in place of the service
            ratio. That always holds for all-or-nothing restoration.
        new_grade: The grade after an upgrade or on a new route. By default it is one grade stronger.
        new_tree_level: The tree level after trimming (by default 0) or on a new route (by default unchanged).
        dead_end_share: The share of a line that dead-end structures protect. By default two thirds.
        burial_share: The share of ice damage that burial prevents. By default all of it.
        cost_year: The year of the dollars in your costs, where a project has no `cost_year`.
        dollar_year: The year of the dollars in the results. By default it is the latest year among the inputs.
        price_index: Your own price levels by year, in place of the built-in consumer price index: a table with the
            columns `year` and `index`, or pairs written as YEAR=INDEX,YEAR=INDEX.
        inflation_percent: Your own assumption of a steady yearly rise in prices, in place of a price index.
        pole_cost_usd: Cost of all the repairs that go with one failed pole. By default it is FEMA's $6,099 of 2007.
        pole_cost_year: The year of the dollars in your own pole cost.
        person_day_usd: Cost of one person's day without the service. For power it is by default FEMA's: $213 of 2023
            for a new project, and the study's $220 of 2007 for losses avoided.
        person_day_year: The year of the dollars in your own cost of a person-day.
        table_ice_in: Radial ice at the rows of the pole failure table, starting at 0.
        failure_grade_n: Chance that a grade N pole clear of trees fails, at each row of the table.
        failure_grade_c: The same for grade C.
        failure_grade_b: The same for grade B.
        rural_poles_per_mile: Poles on a mile of rural line.
        urban_poles_per_mile: Poles on a mile of urban line.
        urban_failure_share: Urban pole failures as a share of those that the table gives.
        rural_wires_per_pole: Wires down for each failed rural pole.
        urban_wires_per_pole: Wires down for each failed urban pole.
        cross_arms_per_pole: Cross-arms broken for each failed pole.
        guys_per_pole: Guy wires broken for each failed pole.
        transformers_per_pole: Transformers damaged for each failed pole.
        pole_hours: Lineman-hours to repair a pole.
        wire_hours: Lineman-hours to repair a wire.
        cross_arm_hours: Lineman-hours to repair a cross-arm.
        guy_hours: Lineman-hours to repair a guy wire.
        transformer_hours: Lineman-hours to repair a transformer.
        linemen_per_person: Linemen for each person served. The study prints 0.015 but computes with 0.0015.
        shift_hours: Hours that a lineman works in a day.
        mutual_aid_days: Lengths of outage at which crews from other utilities double, then triple, the linemen.
        service_limits: Pole failure chances above which the service ratio steps down.
        service_ratios: Share of customers who keep power above each of those limits.
        iced_above_in: Radial ice above which a place counts as inside the storm, for the small-storm factor.
        small_storm_factor: Multiplies the share of a project inside the storm to give the share that can lose power.
        non_redundant_curve: Shares of the repair time at which 50, 75 and 90% of customers on one feed have power.
        redundant_curve: The same for customers with two feeds.
        burial_repair_factor: How many times as long a buried line takes to repair. The current valuation leaves it out.
        input_crs: The coordinate system of projects that state none.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .gpkg, .xlsx, .csv, .geojson.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The projects with their losses, with `summary` and, for several storms, `storms` in its `layers`.
    """

def map(
    layers: Any,
    *,
    field: Sequence[str] | str = (),
    area: Any = None,
    title: str | None = None,
    subtitle: str | None = None,
    label: str | None = None,
    atlas: Any = None,
    atlas_name: str | None = None,
    paper: Literal['letter', 'tabloid', 'a4', 'a3'] = 'letter',
    portrait: bool = False,
    dpi: int = 200,
    crs: Any = None,
    input_crs: Any = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> Any:
    """Draw results as a finished map or an atlas.

    The map has a title, a legend in plain units, a scale bar, state and county lines and town names. Beside it are the
    findings for what it shows, and under it the caveats that could change a decision. Assets are named, or numbered
    with an index, and those that were assessed in the ice climate are drawn over it. No network is needed.

    Args:
        layers: One or more icegis outputs, or any other layers and rasters, to draw together. Areas go under lines and
            lines under points. FILE.gpkg:LAYER picks a layer and FILE.tif:BAND a band.
        field: Fields or bands to colour by, separated by commas. Each layer takes the first that it has, or else the
            usual one for its kind.
        area: The area to show and outline. By default the map fits the data.
        title: The heading, in place of the usual one.
        subtitle: The line under the heading, in place of the names of the states.
        label: A field whose text is put beside each feature, where there is room.
        atlas: Adds a page for each of the map's `projects`, for each of the `counties` or `states` that hold data, or
            for each feature of another layer. A PDF holds every page; PNG and SVG pages are written beside the output.
        atlas_name: The field of the atlas layer that names each page.
        paper: The size of the page.
        portrait: Turn the page upright.
        dpi: Pixels an inch, for PNG files and for rasters inside PDF and SVG files.
        crs: The map's projection. By default it is an equal-area one centred on the map.
        input_crs: The coordinate system of any input that states none.
        ax: In Python, matplotlib axes to draw the map and its legend on. Their coordinates become those of `crs`, by
            default the main layer's, so that you can plot your own layers over it.
        output: The file to write: .png, .pdf, .svg.
        overwrite: Replace the output if it exists.

    Returns:
        The path written. In Python, with no `output`, the matplotlib figure, or `ax` if it was given.
    """

def profile(
    *,
    area: Any,
    name: str | None = None,
    population: int | None = None,
    history: Any = None,
    facilities: Any = None,
    lines: Any = None,
    risk_index: Any = None,
    climate: Any = None,
    wind: Any = None,
    regions: Any = None,
    storm_rate: Any = None,
    wind_units: Literal['m/s', 'mph', 'knots', 'km/h'] | None = None,
    wind_height_m: float | None = None,
    shear_exponent: float = 0.14285714285714285,
    weibull_shape: float = 1.6,
    winter_months: Sequence[int] | str = (10, 11, 12, 1, 2, 3),
    station_reach_km: float = 100.0,
    ice_probabilities: Sequence[float] | str | None = None,
    zones: Any = None,
    person_day_usd: float | None = None,
    input_crs: Any = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> GeoDataFrame:
    """Draft the ice-storm section of a hazard mitigation plan.

    It follows the risk assessment of 44 CFR 201: the hazard, its location and extent, previous occurrences, future
    probability, who and what is exposed, and expected losses. It ends with actions that fit. Only the area is needed;
    shaded notes mark what you must add. The result is a Word file or an HTML page, with layers of data beside it.

    Args:
        area: A county (Payne County, OK), a town (Stillwater, OK), several (Payne County, Stillwater and Cushing, OK),
            a state, or polygons such as a tribal area or a utility's territory.
        name: What the document calls the area. A tribe's own declarations are found by it.
        population: Residents of the whole area. Without it, a polygon's loss is given for every 1,000 residents.
        history: FEMA's Disaster Declarations Summaries, NOAA's Storm Events (yearly files or a search's download), or
            both, as CSV files.
        facilities: Critical facilities as points or polygons, or a table with coordinates. It may cover a wider area.
        lines: Power lines. They may cover a wider area.
        risk_index: The county table of FEMA's National Risk Index, for building values and losses, social vulnerability
            and FEMA's rating.
        climate: The ice climate. The word observed is the built-in fit to weather records, for the lower 48 states. The
            word paper is the RAMCAP paper's method, which gives nearly one figure for the nation. A file from the
            climatology tool gives a local climate anywhere. If left out it is observed, or paper where you give your
            own ice statistics, storm rate or chances of the wind classes.
        wind: Winter wind. A NASA POWER file (CSV, JSON or NetCDF), the NASA SSE table, a raster of mean speeds, an
            hourly record, one mean speed, or the chances of the four wind classes, such as 0.698,0.258,0.035,0.008. The
            word nasa-power downloads NASA's grid. If left out, a built-in NASA mean is used.
        regions: Your own ice statistics, with the fields mean_mm, p75_mm and storms_per_year: a table by state or
            county, polygons, or stations. They choose the paper's method, unless the climate is given as observed.
        storm_rate: Ice storms a year, damaging or not: a number, a raster, or the county table of FEMA's National Risk
            Index, whose days are converted to storms. With any climate but the paper's, count all storms of 0.10 in or
            more. It chooses the paper's method, unless a climate is given.
        wind_units: The unit of wind speeds, for a source that does not state it.
        wind_height_m: The height of the wind above the ground, for a source that does not state it.
        shear_exponent: The exponent of the power law that converts wind at other heights to 50 m.
        weibull_shape: The spread of wind speeds about their mean. A smaller value means more strong winds.
        winter_months: The months whose wind counts, as numbers.
        station_reach_km: How far the values of a station or other single point reach. Beyond it they are unknown.
        ice_probabilities: The chances that one storm's radial ice falls in each of the six classes that begin at 0.10,
            0.25, 0.50, 0.75, 1.00 and 1.50 in. They replace the regions' ice statistics.
        zones: The National Weather Service's zone-county correlation file, for forecast zones that are not named after
            a county.
        person_day_usd: The value of one person's day without power, in today's dollars. By default it is FEMA's.
        input_crs: The coordinate system of layers that state none.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .docx, .html, .gpkg, .xlsx.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        A row for each county, town or polygon. Its `layers` also hold the history, one row a storm, the facilities and
            lines, and any `jurisdictions` that lie within those rows.
    """

def qgis_install(
    *,
    profile: str | None = None,
) -> Any:
    """Install the QGIS plugin, switch it on and point it at this Python.

    Close QGIS first. An earlier copy of the plugin is replaced, so run this again after you upgrade icegis.

    Args:
        profile: The folder of a QGIS user profile, which QGIS shows under Settings > User Profiles > Open Active
            Profile Folder. By default it is the profile that QGIS starts with.

    Returns:
        The plugin's folder in each profile.
    """

def rank(
    projects: Any,
    *,
    hazard: Any = None,
    storm_dates: Sequence[str] | str | None = None,
    more_hazards: Any = None,
    ice_columns: Sequence[str] | str | None = None,
    ice_units: Literal['mm', 'cm', 'in'] | None = None,
    ice_kind: Literal['radial', 'flat'] | None = None,
    ice_field: str | None = None,
    flat_to_radial: float = 0.394,
    storms: Sequence[str] | str | None = None,
    storm_field: str | None = None,
    outside: Literal['zero', 'unknown'] | None = None,
    range_ice: Literal['low', 'middle', 'high'] = 'low',
    hazard_crs: Any = None,
    start: str | None = None,
    end: str | None = None,
    innovation_points: float | None = None,
    service_area_points: float | None = None,
    information_points: float | None = None,
    max_innovation_points: float = 15.0,
    max_bcr_points: float = 30.0,
    max_service_area_points: float = 40.0,
    max_information_points: float = 15.0,
    threshold_mm: float = 2.54,
    input_crs: Any = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> DataFrame:
    """Score projects as candidates for a loss avoidance study.

    The score is that of FEMA's Nebraska and Kansas study, out of 100: up to 30 points for the benefit-cost ratio in
    `bcr`, and your own `innovation_points` (15), `service_area_points` (40) and `information_points` (15). Given a
    storm, which here may be a list of declared counties, it also says which projects the storm reached and ranks those
    among themselves. The catalogue's `fema-project-list` is an example.

    Args:
        projects: The projects: lines, polygons, points or a plain table.
        hazard: An ice field, storm reports, or footprints of one storm or several. Without it, the ice comes from the
            projects' column `radial_ice_in` or `radial_ice_mm`.
        storm_dates: The date of each storm, as 2006-12-29, if the hazard or the column `storm_date` does not give it. A
            project whose `completed` date is later is not credited.
        more_hazards: Fields or footprints of further storms.
        ice_columns: The projects' columns that hold the ice, one for each storm.
        ice_units: The unit of the ice values, if the file does not state it.
        ice_kind: Whether the values are ice on a flat surface, as the National Weather Service reports it, or radial
            ice on a wire or branch. Radial ice is about 40% of flat ice.
        ice_field: The column or band that holds the ice, if its name does not show it.
        flat_to_radial: Radial ice per unit of flat ice.
        storms: Use only these storms of a layer that holds several, by name or FEMA disaster number.
        storm_field: The column that tells a layer's storms apart, if its name does not show it.
        outside: What ground outside every footprint means. By default it is unknown for icegis's own footprints and
            likelihood maps, and free of ice for other layers.
        range_ice: The thickness to use where a footprint gives a range such as 0.25 to 0.50 in.
        hazard_crs: The coordinate system of a hazard that states none.
        start: Use storm reports from this day or time (UTC), as 2025-12-29 or 2025-12-29T06:00.
        end: Use storm reports up to and including this day or time (UTC).
        innovation_points: Points for a new or proven measure, where a project has no `innovation_points`.
        service_area_points: Points for knowing who is served, where a project has no `service_area_points`.
        information_points: Points for records that are easy to get, where a project has no `information_points`.
        max_innovation_points: The most points for innovation.
        max_bcr_points: The points of the best benefit-cost ratio in the list.
        max_service_area_points: The most points for the service area.
        max_information_points: The most points for records.
        threshold_mm: The least radial ice with which a storm counts as reaching a project. 2.54 mm is 0.10 in.
        input_crs: The coordinate system of projects that state none.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .gpkg, .xlsx, .csv, .geojson.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The projects, in their own order, with `score` and `rank`.
    """

def report(
    results: Any,
    *,
    title: str | None = None,
    subtitle: str | None = None,
    top: int | None = None,
    input_crs: Any = None,
    output: str | PathLike[str],
    overwrite: bool = False,
) -> Any:
    """Write a report that a planner can hand to a board.

    It gives the findings in plain words, then a map, the most exposed assets and charts for each result, and last
    every assumption and input. It is a Word file that you can edit, or one HTML file that opens in any browser with
    no network.

    Args:
        results: One or more icegis outputs, in the order of the report's sections. A GeoPackage gives a section for
            each run stored in it; FILE.gpkg:LAYER gives just that layer.
        title: The report's title.
        subtitle: The line under the title, in place of the name of the place: who it is for, or its date.
        top: How many rows each ranked table lists. By default it is 10, and a table of up to 200 projects lists them
            all.
        input_crs: The coordinate system of any input that states none.
        output: The file to write: .html, .docx.
        overwrite: Replace the output if it exists.

    Returns:
        The path written.
    """

def resilience(
    network: Any,
    *,
    buses: Any = None,
    scenarios: int = 1000,
    seed: int = 0,
    sampling: Literal['auto', 'enumerate', 'lhs', 'importance'] = 'auto',
    repair_hours: int | None = None,
    hardening_factor: float | None = None,
    hardening_candidates: int = 50,
    lost_load_usd_per_mwh: float | None = None,
    preset: Literal['example', 'observed', 'stress', 'swedish', 'hourly'] | None = None,
    climate: Any = None,
    distributions: Any = None,
    hours: int | None = None,
    storm_area: Any = None,
    storm: Any = None,
    fragility_model: Literal['tower-span', 'zones', 'fema-poles'] | None = None,
    line_design_mm: float | None = None,
    tower_design_mm: float | None = None,
    span_m: float | None = None,
    zone_curves: Any = None,
    critical_ice_mm: float | None = None,
    critical_gust_ms: float | None = None,
    grade: Literal['N', 'C', 'B'] | None = None,
    charts: bool = False,
    ice_units: Literal['mm', 'cm', 'in'] | None = None,
    ice_kind: Literal['radial', 'flat'] | None = None,
    ice_field: str | None = None,
    flat_to_radial: float = 0.394,
    ice_hours: int | None = None,
    load_weight: float = 0.6,
    line_weight: float = 0.3,
    generation_weight: float = 0.1,
    promptness: Literal['2010', 'later'] = '2010',
    snap_m: float = 100.0,
    input_crs: Any = None,
    workers: int = 1,
    scheduler: str | None = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> GeoDataFrame:
    """Simulate ice storms on a power network: what fails, who loses power, and what to harden first.

    Each storm breaks lines hour by hour, and a DC optimal power flow finds the least load that must be shed. A network
    with no electrical data is judged by connectivity. The storms follow the ice climate, so the results are
    per year as well as per storm, with the spread between fragility models. Other presets, your own rain and a
    storm's file give results per storm only. To see it work, run the network ieee30.

    A run that is cancelled or killed carries on from where it stopped when you start it again with the same inputs.

    Args:
        network: A GeoPackage with the layers lines and buses, a layer or table of lines, a MATPOWER case (.m, .mat), or
            a built-in network: ieee30 or sample-grid.
        buses: The buses or substations, if they are not in the network's file. For a MATPOWER case, a table of bus,
            latitude and longitude.
        scenarios: Number of storms to simulate.
        seed: Seed of the random draws. The same seed gives the same numbers with any number of workers.
        sampling: enumerate: every combination of parameter levels. lhs: a Latin hypercube. importance: favour damaging
            storms and weight them back, for rare outages. auto: importance for yearly results; else enumerate if every
            parameter can have ten levels; else lhs.
        repair_hours: Hours after the end of the storm for which failed corridors stay out. If left out, 24 for yearly
            results, which makes about two days in all, and otherwise 0.
        hardening_factor: Rank corridors by the energy saved if their design values were multiplied by this. Without it,
            a hardened corridor never fails.
        hardening_candidates: How many corridors to rank, taking those that could save the most. 0 skips the ranking.
        lost_load_usd_per_mwh: The value of energy not served, for yearly results. If left out, $10,000, which is MISO's
            of 2025.
        preset: The built-in storms. observed: storms whose ice recurs as the ice climate says; the usual one for a set,
            and the only one with yearly results. example: one made-up moving low. stress: small storms with
            unphysically heavy rain. hourly: the same with the rain of one observed hour. swedish: moving lows as
            assumed for Sweden.
        climate: The ice climate that the preset observed follows: observed (the default), paper, or a file from the
            climatology tool.
        distributions: Your own table of distributions. Parameters that it leaves out come from the preset. For a table
            to edit, run the storm tool with a .csv output.
        hours: How long each storm is followed. The presets take 24 hours, example 36 and observed 48.
        storm_area: The box within which storms are placed, if not round the area or network studied.
        storm: Use this one storm or ensemble in place of simulated storms: any file that fragility takes.
        fragility_model: tower-span: towers and spans fail as ice passes their design value. fema-poles: wood poles fail
            as in FEMA's table. zones: ice and gusts across the line act together. If left out, it is zones with zone
            curves, fema-poles for lines that are mostly distribution, unless towers or spans are given a design ice,
            and otherwise tower-span.
        line_design_mm: Radial ice that spans are designed for (tower-span model). If left out, 15 mm. A column of this
            name overrides it.
        tower_design_mm: Radial ice that towers are designed for (tower-span model). If left out, 15 mm. A column of
            this name overrides it.
        span_m: Greatest distance between towers or poles. If left out, 500 m for towers, and 18 a mile for poles and at
            a distribution voltage. A column of this name overrides it.
        zone_curves: Table of the loads at which zones 2 to 4 begin, with columns zone, ice_mm, gust_ms and optionally
            rate_per_km_h. Without it the zones model uses curves that are only illustrative.
        critical_ice_mm: Ice that starts failures with no wind (zones model); the curves stretch to fit it. A column of
            this name overrides it.
        critical_gust_ms: Gust that starts failures with no ice (zones model); the curves stretch to fit it. A column of
            this name overrides it.
        grade: Construction grade (fema-poles model). If left out, N, the weakest, at a distribution voltage, and
            otherwise B, the strongest. A column of this name overrides it, and a column tree_level adds trees.
        charts: Also write the exceedance curve, the hourly load shed, the hardening ranking and the severity curve as
            PNG files beside the output.
        ice_units: The unit of the ice values, if the file does not state it.
        ice_kind: Whether the values are ice on a flat surface, as the National Weather Service reports it, or radial
            ice on a wire or branch. Radial ice is about 40% of flat ice.
        ice_field: The column or band that holds the ice, if its name does not show it.
        flat_to_radial: Radial ice per unit of flat ice.
        ice_hours: How long the ice stays on the lines, if the storm is one map with no time steps. For yearly results
            it is 24 unless you give it.
        load_weight: Weight of the share of load lost.
        line_weight: Weight of the share of line capacity lost.
        generation_weight: Weight of the share of generation lost.
        promptness: Scale that discounts quickly restored load. 2010: a third under 4 hours, two thirds under 12. later:
            NERC's later scale, in quarters, with breaks at 50, 100 and 200 minutes.
        snap_m: Lines that name no buses are joined to buses and to each other within this distance.
        input_crs: The coordinate system of any input that states none.
        workers: Number of processes to use on this computer.
        scheduler: The address of a Dask scheduler to run on, in place of this computer.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .gpkg, .xlsx, .csv, .geojson.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The lines with their failures and the energy that hardening each would save, in all and per mile. Its `layers`
            also hold `buses`, `scenarios`, `summary`, `exceedance`, `hourly`, `hardening` and `severity`, and with
            yearly results `models`.
    """

def risk(
    sites: Any = None,
    *,
    area: Any = None,
    daily_income: float | None = None,
    backup_days: float | None = None,
    recovery_days: Sequence[float] | str | None = None,
    lives_lost: Sequence[float] | str | None = None,
    injuries: Sequence[float] | str | None = None,
    life_value_usd: float = 9100000.0,
    injury_value_usd: float = 518700.0,
    outage_days: Sequence[float] | str = (5.0, 10.0, 21.0),
    outage_probability: Sequence[float] | str = (0.874, 0.0349, 3.54e-07),
    climate: Any = None,
    wind: Any = None,
    regions: Any = None,
    storm_rate: Any = None,
    wind_units: Literal['m/s', 'mph', 'knots', 'km/h'] | None = None,
    wind_height_m: float | None = None,
    shear_exponent: float = 0.14285714285714285,
    weibull_shape: float = 1.6,
    winter_months: Sequence[int] | str = (10, 11, 12, 1, 2, 3),
    station_reach_km: float = 100.0,
    ice_probabilities: Sequence[float] | str | None = None,
    resolution: str = '5km',
    crs: Any = None,
    input_crs: Any = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> Any:
    """Estimate how long ice storms cut each facility's power, and what that costs it each year.

    From recorded outages it gives the hours without power in an average year, the yearly chance of an outage past 1, 3
    and 7 days, and the loss beyond the facility's backup power. The loss needs your daily income. Beside these stand
    the RAMCAP paper's figures: risk_usd, which makes long power cuts very unlikely, and risk_upper_usd, in which each
    storm level always brings its full outage.

    Give sites for a layer of results, or only an area and a .tif output for a map of one standard facility's risk.

    Args:
        sites: The facilities: a GIS layer, or a CSV file or spreadsheet with longitude and latitude. Columns such as
            backup_days and daily_income give each its own values.
        area: States (NE,KS), counties by name or FIPS code, conus, west,south,east,north or a polygon layer. With
            sites, only those in the area are kept. Without them, it is where to map the risk.
        daily_income: Dollars that a facility loses for each day it is down. A column of this name overrides it.
        backup_days: Days that a facility can run on its own power. A column of this name overrides it. If neither gives
            it, the expected figures assume none and the paper's assume 4.
        recovery_days: Days from the return of power to full service, at levels 3, 4 and 5. A column of this name, or
            columns such as recovery_days_3, override it. If none gives it, the expected figures assume 0.
        lives_lost: Deaths caused by the loss of service, at levels 3, 4 and 5. Columns override it in the same way.
        injuries: Serious injuries caused by the loss of service, at levels 3, 4 and 5. Columns override it too.
        life_value_usd: The statistical value of a life, in dollars of the same year as the income.
        injury_value_usd: The statistical value of a serious injury, in dollars of the same year as the income.
        outage_days: The longest power cut at levels 3, 4 and 5.
        outage_probability: The chance that a storm of level 3, 4 and 5 brings a power cut of that level's length.
        climate: The ice climate. The word observed is the built-in fit to weather records, for the lower 48 states. The
            word paper is the RAMCAP paper's method, which gives nearly one figure for the nation. A file from the
            climatology tool gives a local climate anywhere. If left out it is observed, or paper where you give your
            own ice statistics, storm rate or chances of the wind classes.
        wind: Winter wind. A NASA POWER file (CSV, JSON or NetCDF), the NASA SSE table, a raster of mean speeds, an
            hourly record, one mean speed, or the chances of the four wind classes, such as 0.698,0.258,0.035,0.008. The
            word nasa-power downloads NASA's grid. If left out, a built-in NASA mean is used.
        regions: Your own ice statistics, with the fields mean_mm, p75_mm and storms_per_year: a table by state or
            county, polygons, or stations. They choose the paper's method, unless the climate is given as observed.
        storm_rate: Ice storms a year, damaging or not: a number, a raster, or the county table of FEMA's National Risk
            Index, whose days are converted to storms. With any climate but the paper's, count all storms of 0.10 in or
            more. It chooses the paper's method, unless a climate is given.
        wind_units: The unit of wind speeds, for a source that does not state it.
        wind_height_m: The height of the wind above the ground, for a source that does not state it.
        shear_exponent: The exponent of the power law that converts wind at other heights to 50 m.
        weibull_shape: The spread of wind speeds about their mean. A smaller value means more strong winds.
        winter_months: The months whose wind counts, as numbers.
        station_reach_km: How far the values of a station or other single point reach. Beyond it they are unknown.
        ice_probabilities: The chances that one storm's radial ice falls in each of the six classes that begin at 0.10,
            0.25, 0.50, 0.75, 1.00 and 1.50 in. They replace the regions' ice statistics.
        resolution: The cell size of the map with its unit, such as 5km, 2mi or 0.05deg.
        crs: The coordinate system of the map. By default it is equal-area (EPSG:5070 in the lower 48 states).
        input_crs: The coordinate system of sites or an area layer that state none.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .gpkg, .xlsx, .csv, .geojson, .tif.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The sites with their risk and every term of it, or the risk and likelihood bands.
    """

def run(
    study: Any,
    *,
    dry_run: bool = False,
    force: bool = False,
    overwrite: bool = False,
) -> Any:
    """Run the steps of a study file, skipping those that are up to date.

    A study file lists tools and their options, so that a set of maps and a report can be rebuilt with one command.
    The whole file is checked before any step runs. Paths in it are relative to the file.

    Args:
        study: The study file (.toml).
        dry_run: Check the file and list the steps that would run, but run none.
        force: Run every step, even those that are up to date.
        overwrite: Also replace outputs that this study did not write, or that were edited since it wrote them.

    Returns:
        Each step's name, status and output.
    """

def spia(
    *,
    area: Any,
    climate: Any = None,
    wind: Any = None,
    regions: Any = None,
    storm_rate: Any = None,
    wind_units: Literal['m/s', 'mph', 'knots', 'km/h'] | None = None,
    wind_height_m: float | None = None,
    shear_exponent: float = 0.14285714285714285,
    weibull_shape: float = 1.6,
    winter_months: Sequence[int] | str = (10, 11, 12, 1, 2, 3),
    station_reach_km: float = 100.0,
    ice_probabilities: Sequence[float] | str | None = None,
    resolution: str = '5km',
    crs: Any = None,
    by_county: bool = False,
    input_crs: Any = None,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> Any:
    """Map how many storms a year reach each damage level of the Sperry–Piltz Ice Accumulation Index.

    Level 3 cuts power for up to 5 days, level 4 for up to 10, and level 5 for longer. The result has t3, t4 and t5, in
    storms a year, their sum t3plus with its range, and the ice reached once in 25, 50 and 100 years. A .tif output is a
    raster; any other format has a row for each county.

    The built-in climate is fitted to weather records. Its ice is modelled from rain and wind in the Midwest and
    Northeast, and adjusted by region, so quote the range. It is for planning, and is no design standard.

    Args:
        area: Where: states (NE,KS), counties by name (Payne County, OK) or FIPS code, conus, west,south,east,north, or
            a polygon layer.
        climate: The ice climate. The word observed is the built-in fit to weather records, for the lower 48 states. The
            word paper is the RAMCAP paper's method, which gives nearly one figure for the nation. A file from the
            climatology tool gives a local climate anywhere. If left out it is observed, or paper where you give your
            own ice statistics, storm rate or chances of the wind classes.
        wind: Winter wind. A NASA POWER file (CSV, JSON or NetCDF), the NASA SSE table, a raster of mean speeds, an
            hourly record, one mean speed, or the chances of the four wind classes, such as 0.698,0.258,0.035,0.008. The
            word nasa-power downloads NASA's grid. If left out, a built-in NASA mean is used.
        regions: Your own ice statistics, with the fields mean_mm, p75_mm and storms_per_year: a table by state or
            county, polygons, or stations. They choose the paper's method, unless the climate is given as observed.
        storm_rate: Ice storms a year, damaging or not: a number, a raster, or the county table of FEMA's National Risk
            Index, whose days are converted to storms. With any climate but the paper's, count all storms of 0.10 in or
            more. It chooses the paper's method, unless a climate is given.
        wind_units: The unit of wind speeds, for a source that does not state it.
        wind_height_m: The height of the wind above the ground, for a source that does not state it.
        shear_exponent: The exponent of the power law that converts wind at other heights to 50 m.
        weibull_shape: The spread of wind speeds about their mean. A smaller value means more strong winds.
        winter_months: The months whose wind counts, as numbers.
        station_reach_km: How far the values of a station or other single point reach. Beyond it they are unknown.
        ice_probabilities: The chances that one storm's radial ice falls in each of the six classes that begin at 0.10,
            0.25, 0.50, 0.75, 1.00 and 1.50 in. They replace the regions' ice statistics.
        resolution: The cell size with its unit, such as 5km, 2mi or 0.05deg. Small cells draw smoother borders, but
            hold no more detail than the climate does.
        crs: The coordinate system of the result. By default a raster is equal-area (EPSG:5070 in the lower 48 states)
            and counties are in longitude and latitude.
        by_county: Give counties and not a raster. An output that is not a .tif does so anyway.
        input_crs: The coordinate system of an area layer that states none.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .tif, .gpkg, .xlsx, .csv, .geojson.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The bands, or the counties.
    """

def sri(
    events: Any,
    *,
    peak_load_mw: float | None = None,
    capacity_mw: float | None = None,
    circuits: Sequence[int] | str | None = None,
    total_line_mva: float | None = None,
    window_days: int = 30,
    sigmas: float = 6.0,
    load_weight: float = 0.6,
    line_weight: float = 0.3,
    generation_weight: float = 0.1,
    promptness: Literal['2010', 'later'] = '2010',
    charts: bool = False,
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> DataFrame:
    """Score outage events with NERC's severity risk index.

    The index blends the shares of load, lines and generation that an event took out into one number from 0 to 1,000.
    With dates, the result also has each day's index, its rolling mean, a flag on extreme days, and each year's days
    sorted into a curve.

    Args:
        events: A table with one row an event. It may have date, load_lost_mw with restoration_h, generation_lost_mw,
            and lost lines either as lines_230kv, lines_345kv, lines_500kv and lines_765kv or as voltage_kv with
            lines_lost. The Department of Energy's OE-417 workbook is read as published.
        peak_load_mw: The system's peak load on the day. A column of this name overrides it.
        capacity_mw: The system's generating capacity. A column of this name overrides it.
        circuits: The system's numbers of AC circuits at 230, 345, 500 and 765 kV, such as 2708,1078,344,33.
        total_line_mva: The summed ratings of the system's lines, in place of the numbers of circuits.
        window_days: Days in the rolling mean.
        sigmas: A day this many standard deviations above the mean is flagged. It stays in every result.
        load_weight: Weight of the share of load lost.
        line_weight: Weight of the share of line capacity lost.
        generation_weight: Weight of the share of generation lost.
        promptness: Scale that discounts quickly restored load. 2010: a third under 4 hours, two thirds under 12. later:
            NERC's later scale, in quarters, with breaks at 50, 100 and 200 minutes.
        charts: Also write the daily chart and the yearly curves as PNG files beside the output.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .gpkg, .xlsx, .csv.
        overwrite: Replace the output if it exists.

    Returns:
        The events with `sri` and `sri_index`. The tables `days` and `curve` are in its `layers`.
    """

def storm(
    *,
    area: Any = None,
    model: Literal['moving-low', 'pressure-radius'] | None = None,
    preset: Literal['example', 'observed', 'stress', 'swedish', 'hourly'] | None = None,
    climate: Any = None,
    distributions: Any = None,
    hours: int | None = None,
    storm_area: Any = None,
    count: int = 1,
    seed: int = 0,
    resolution: str = '5km',
    fit: Any = None,
    lon: float | None = None,
    lat: float | None = None,
    heading_deg: float | None = None,
    speed_ms: float | None = None,
    rain_mm_h: float | None = None,
    wind_ms: float | None = None,
    pressure_hpa: float | None = None,
    gust_ms: float | None = None,
    rain_radius_km: float | None = None,
    wind_radius_km: float | None = None,
    temperature_c: float = -2.0,
    start: str = '2000-01-01',
    columns: Sequence[str] | str | Mapping[str, str] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> Any:
    """Simulate the freezing rain and wind of an ice storm, or of a set of storms.

    Use it for exercises, for what-if studies, and to try the other tools without weather data. The result is made
    up: it is not a record or a forecast. With only an area you get one slow storm across its middle. The storms
    of a set leave ice as often as the ice climate says.

    The output's extension picks the result. A .nc file holds hourly weather for accrete and fragility. A .gpkg or
    .geojson file holds the tracks. A .csv or .xlsx file holds the table of distributions, to edit and give back.

    Args:
        area: Where to simulate: states (NE,KS), county FIPS codes, west,south,east,north or a polygon layer.
        model: A broad moving low with a front, or a pressure-radius disc. Each preset implies its model.
        preset: The built-in storms. observed: storms whose ice recurs as the ice climate says; the usual one for a set,
            and the only one with yearly results. example: one made-up moving low. stress: small storms with
            unphysically heavy rain. hourly: the same with the rain of one observed hour. swedish: moving lows as
            assumed for Sweden.
        climate: The ice climate that the preset observed follows: observed (the default), paper, or a file from the
            climatology tool.
        distributions: Your own table of distributions. Parameters that it leaves out come from the preset. For a table
            to edit, run the storm tool with a .csv output.
        hours: How long each storm is followed. The presets take 24 hours, example 36 and observed 48.
        storm_area: The box within which storms are placed, if not round the area or network studied.
        count: How many storms to draw. A single storm is aimed at the middle of the area.
        seed: The same seed gives the same storms.
        resolution: Cell size of the weather, such as 5km or 0.05deg.
        fit: Station events made by accrete. The distributions of rain and wind are fitted to them.
        lon: Longitude where a pressure-radius storm starts, or which a moving low passes halfway through its run.
        lat: Latitude of that place.
        heading_deg: Direction of travel, clockwise from north.
        speed_ms: Speed of travel.
        rain_mm_h: Freezing rain at the centre.
        wind_ms: Mean wind within a pressure-radius storm.
        pressure_hpa: Central pressure deficit of a pressure-radius storm, in hPa.
        gust_ms: Strongest gust of a moving low.
        rain_radius_km: Radius of a moving low's rain.
        wind_radius_km: Radius of a moving low's wind.
        temperature_c: Air temperature and dew point, the same everywhere and throughout.
        start: The date and time, in UTC, written on the first hour.
        columns: Your own names for columns that are not recognised, as field=column, such as population=CUSTOMERS.
        output: The file to write: .nc, .gpkg, .geojson, .csv, .xlsx.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The weather; or the tracks or distributions, if the output's format asks for them.
    """

def template(
    name: str,
    *,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    units: Literal['metric', 'us'] = 'metric',
) -> DataFrame:
    """Write an empty table with the columns that a tool reads, and a second one that explains them.

    Fill in the columns that you know and leave the rest blank.

    Args:
        name: The tool, such as risk or benefit-cost.
        output: The file to write: .xlsx, .csv.
        overwrite: Replace the output if it exists.
        units: Units of the output fields: metric (mm, km, m/s) or us (in, mi, mph).

    Returns:
        The empty table. Its layer `columns` explains each column.
    """
