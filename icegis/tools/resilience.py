"""Simulate ice storms on a power network: what fails, who loses power, and what to harden first."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from icegis.analysis.grid import results
from icegis.analysis.grid.options import Experiment, LineStrength
from icegis.analysis.storms.options import StormChoice
from icegis.errors import InputError
from icegis.io.grid.options import StormReading
from icegis.io.grid.tables import NetworkBuses, NetworkLines
from icegis.kinds import ADVANCED, Crs, File, Label, Layer, Range, TextOrFile
from icegis.models.grid.severity import SeverityWeights
from icegis.tools.framework import Destination, WithInput, Writes, tool

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


_CHARTS = ("exceedance", "hourly", "hardening", "severity")
_TABLES = {
    "corridors": results.NetworkCorridors,
    "buses": results.BusOutages,
    "scenarios": results.Scenarios,
    "summary": results.LossSummary,
    "exceedance": results.LossCurve,
    "hourly": results.HourlyShed,
    "hardening": results.HardeningRanking,
    "severity": results.SeverityCurve,
    "models": results.ModelLosses,
}


@tool(
    title="Grid resilience",
    group="Grid",
    writes=Writes(("gpkg", "xlsx", "csv", "geojson"), layers=tuple(_TABLES), tables=_TABLES),
)
def resilience(
    network: Annotated[TextOrFile, NetworkLines],
    *,
    buses: Annotated[Layer | None, NetworkBuses] = None,
    experiment: Experiment,
    choice: StormChoice,
    storm: Annotated[File | None, Label("One storm's file, in place of simulated storms")] = None,
    strength: LineStrength,
    charts: Annotated[bool, ADVANCED] = False,
    reading: Annotated[StormReading, ADVANCED],
    weights: Annotated[SeverityWeights, ADVANCED],
    snap_m: Annotated[float, Range(0, 10_000, exclusive=True), ADVANCED] = 100.0,
    input_crs: Annotated[Crs | None, ADVANCED] = None,
    workers: Annotated[int, Range(1, 61), ADVANCED] = 1,
    scheduler: Annotated[str | None, ADVANCED] = None,
    out: Destination,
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
        storm: Use this one storm or ensemble in place of simulated storms: any file that fragility takes.
        charts: Also write the exceedance curve, the hourly load shed, the hardening ranking and the severity curve as
            PNG files beside the output.
        snap_m: Lines that name no buses are joined to buses and to each other within this distance.
        input_crs: The coordinate system of any input that states none.
        workers: Number of processes to use on this computer.
        scheduler: The address of a Dask scheduler to run on, in place of this computer.

    Returns:
        The lines with their failures and the energy that hardening each would save, in all and per mile. Its `layers`
        also hold `buses`, `scenarios`, `summary`, `exceedance`, `hourly`, `hardening` and `severity`, and with
        yearly results `models`.
    """
    from icegis.analysis.grid import corridors, findings, outages, simulation, summaries, yearly
    from icegis.analysis.grid.chart_files import chart_paths, write_charts
    from icegis.analysis.grid.checkpoints import Checkpoints
    from icegis.analysis.grid.storm_source import storms_on
    from icegis.analysis.workers import pool
    from icegis.io.grid.networks import bus_names, read_network

    _check_storms(storm, choice, reading)
    paths = chart_paths(out.path, _CHARTS, overwrite=out.overwrite) if charts else {}
    mapped = read_network(network, buses, input_crs=input_crs, snap_m=snap_m)
    simulation.check_size(mapped.network, experiment.scenarios)
    prepared = corridors.prepare(mapped.lines, mapped.routes, strength)
    served = outages.serviceable(mapped.network, "MW" if mapped.has_megawatts else "load points")
    every_model = partial(corridors.with_every_model, prepared, mapped.lines, strength)
    storms, prepared, climate = storms_on(prepared, every_model, storm, choice, reading, experiment, input_crs)

    with pool(workers, scheduler) as map_tasks:
        checkpoints = Checkpoints(simulation.run_key(served, storms, experiment), map_tasks)
        run = simulation.simulate(served, storms, experiment, checkpoints, list(prepared.models)[1:])
    tables = summaries.summarise(run, mapped, prepared, weights)
    if climate is not None:
        price = yearly.lost_load_value(experiment.lost_load_usd_per_mwh) if mapped.has_megawatts else None
        tables = yearly.extend(tables, run, prepared, climate, price)
    findings.report(tables, prepared, bus_names(mapped.buses), mapped.has_megawatts)
    if not mapped.has_megawatts:
        tables = {name: summaries.in_load_points(table) for name, table in tables.items()}

    own = {"corridors": WithInput(mapped.lines, tables["corridors"]), "buses": WithInput(mapped.buses, tables["buses"])}
    result = out.layers(tables | own)
    write_charts(paths, tables, "Simulated, per storm and not per year." if climate is None else "Simulated.")
    checkpoints.discard()
    return result


def _check_storms(storm: Any, choice: StormChoice, reading: StormReading) -> None:
    if storm is not None and any(value is not None for value in vars(choice).values()):
        raise InputError("--storm replaces --preset and the other options for simulated storms. Give one or the other.")
    if storm is None and reading != StormReading():
        raise InputError("--ice-hours and the options like it describe the file in --storm. Give that file too.")
