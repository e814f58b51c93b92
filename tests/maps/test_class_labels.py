"""Every legend's and chart's labels, read back as a person would and held against the values under them."""

import re

import geopandas as gpd
import numpy as np
import pytest
import shapely

import icegis
from icegis import scales
from icegis.io.files.results import read_results as read_with
from icegis.maps import compose, styles
from icegis.maps.legends import legend_for
from icegis.maps.report.charts import charts_of
from icegis.maps.report.rankings import tables_of
from icegis.schema import Ranking, Result, Scale, Table
from icegis.tools import registry
from icegis.units import us_field
from tests.maps.builders import lines, proposals, read_results, sites, strips

PER_UNIT = {"in/h": 25.4, "in": 25.4, "mph": 0.44704, "%": 0.01, "sq mi": 2.589988, "mi": 1.609344}
TABLES = {
    table for name in registry.names() if (writes := registry.load(name).writes) for table in writes.tables.values()
}
CLASSED = {
    f"{table.__name__}.{each.name}": table.field(re.sub(r"\*|\?|\[.*\]", "3", each.like) or each.name)
    for table in sorted(TABLES, key=lambda table: table.__name__)
    for each in table.results()
    if each.scale.edges and each.scale.quantity != scales.YES_OR_NO.quantity and each.name != "certainty"
}


def holds(label, value, is_period=False):
    """Whether a metric value belongs under a label such as `0.25 – 0.50 in`, `Once in 10 – 15 years` or `3: …`."""
    text = label.partition(" (")[0].replace(",", "").removeprefix("Buried or ")
    if level := re.match(r"(\d): ", text):
        return round(value) == int(level[1])
    ends = [float(end) for end in re.findall(r"\d+\.?\d*", text)] or [0]
    if "once in" in text.lower():
        value = value if is_period else 1 / value if value else np.inf
        is_under, is_over = "more often" in text, text.lower().startswith("less")
    else:
        value /= next((size for unit, size in PER_UNIT.items() if re.search(f"{unit}( or more)?$", text)), 1)
        is_under, is_over = text.startswith("Under"), text.endswith("or more")
    low, high = (-np.inf if is_under else ends[0]), (np.inf if is_over else ends[-1])
    return low * (1 - 1e-5) <= value <= high * (1 + 1e-5)


@pytest.mark.parametrize("system", ["metric", "us"])
def test_every_classed_fields_legend_holds_its_values(system):
    assert len(CLASSED) > 100
    wrong = []
    for field, result in CLASSED.items():
        edges = np.array(result.scale.edges, float)
        values = np.r_[edges * 0.98, edges * 1.02]
        if result.scale.names == scales.SPIA.names:
            values = np.arange(6.0)
        name, size, _ = us_field(result.name) if system == "us" else (result.name, 1, None)
        legend = legend_for(name, values / size, result)
        labels = [legend.classes[position].label for position in legend.classify(values / size)]
        assert len(set(labels)) == len(legend.classes), field
        is_period = result.name.endswith("_years")
        wrong += [(field, *pair) for pair in zip(labels, values, strict=True) if not holds(*pair, is_period)]
    assert wrong == []


def network():
    """Lines from the dry plains into the ice belt."""
    routes = [shapely.LineString([(-103, lat), (-95, lat)]).segmentize(0.05) for lat in (36.2, 38.3, 40.4)]
    return gpd.GeoDataFrame(geometry=routes, crs=4326)


def likelihood():
    return icegis.spia(area="-104,35,-94,41", resolution="10km")


CHARTED = {
    "lines in the climate": (lambda: icegis.exposure(network()), "segments", "t3plus", "length_km"),
    "lines on a map of it": (lambda: icegis.exposure(network(), likelihood()), "segments", "t3plus", "length_km"),
    "projects": (lambda: icegis.exposure(proposals()), "assets", "t3plus", None),
    "lines in a storm": (lambda: icegis.exposure(lines(), strips()), "segments", "ice_max_mm", "length_km"),
    "sites in a storm": (lambda: icegis.exposure(sites()[:3], strips()), "assets", "ice_max_mm", None),
    "a footprint": (lambda: icegis.footprint(strips()), "footprint", "ice_min_mm", "area_km2"),
    "facilities": (lambda: icegis.risk(icegis.catalog_export("sample-facilities")), "risk", "expected_loss_usd", None),
}


@pytest.mark.parametrize("case", CHARTED)
def test_each_bar_is_the_total_of_the_rows_that_its_label_holds(case):
    make, layer, field, amount = CHARTED[case]
    result = make()
    rows = result.layers[layer]
    values = rows[field] * (1 + 1e-4)  # a lower bound is inclusive
    (figure,) = charts_of(read_results([result])[0]).values()
    (axes,) = figure.axes
    bars = [(tick.get_text(), text.get_text()) for tick, text in zip(axes.get_yticklabels(), axes.texts, strict=True)]
    assert len(bars) > 2
    counted = 0
    for label, text in bars:
        inside = values.map(lambda value, label=label: holds(label, value))
        number, _, unit = text.replace(",", "").partition(" ")
        expected = rows[amount][inside].sum() if amount else inside.sum()
        assert float(number) * PER_UNIT.get(unit, 1) == pytest.approx(expected, rel=0.005), label
        counted += inside.sum()
    assert counted == len(rows)


@pytest.mark.parametrize("case", CHARTED)
def test_each_feature_on_a_map_is_in_the_class_that_its_label_says(case):
    make, layer, field, _ = CHARTED[case]
    rows = (result := make()).layers[layer]
    (drawn,) = compose.map_layers(read_results([result]))
    value_of = dict(zip(shapely.to_wkb(rows.geometry.to_crs(4326)), rows[field], strict=True))
    for shape, position in zip(drawn.geometries, drawn.classes, strict=True):
        assert holds(drawn.legend.classes[position].label, value_of[shape.wkb])


def test_a_field_that_is_only_declared_is_drawn_styled_and_tabled():
    class Sagging(Table):
        drawn_by = ("sag_m",)
        rankings = (Ranking("Lowest wires", ("sag_m",), ("sag_m",)),)
        sag_m = Result("Sag under ice", "How far the wire droops.", Scale(edges=(0.3048, 0.6096)))

    frame, record = sites()[:2].assign(sag_m=[0.4, 0.9144]), {"tool": "sagging"}
    (output,) = read_with([frame], None, lambda tool, layer: Sagging)
    (layer,) = compose.map_layers([output])
    labels = [layer.legend.classes[position].label for position in sorted(layer.classes)]
    assert (layer.legend.title, labels) == ("Sag under ice", ["1 – 2 ft (0.3–0.61 m)", "2 ft or more (0.61 m)"])
    assert labels[0] in styles.layer_qml("wires", frame, lambda tool, layer: Sagging, record)
    (table,) = tables_of(output, None)
    assert (table.headings[-1], table.rows[0]) == ("Sag under ice", ["Quarter inch", "3.00 ft"])
