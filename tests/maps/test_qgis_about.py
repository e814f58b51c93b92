"""What a layer's style says of it, and the layout that is made from that."""

from xml.etree.ElementTree import Element, fromstring, tostring

from hypothesis import given
from hypothesis import strategies as st

from icegis import Caveat
from icegis.io.climate.tables import LikelihoodBands
from icegis.maps import qgis_layout, styles
from icegis.maps.qgis_about import About


def record(*caveats):
    return {"tool": "spia", "caveats": [caveat.as_dict() for caveat in caveats]}


def page(*results, bounds=(0, 0, 1000, 1000)):
    return qgis_layout.layout("name", "title", results, [], Element("spatialrefsys"), bounds)


def label(layout, name):
    return layout.find(f"LayoutItem[@id='{name}']").get("labelText")


def test_the_legend_line_is_the_banner_or_else_the_main_caveats_first_clause():
    caution = Caveat("gap", "warning", "caution", "a.csv: 3 of its 9 rows have no place. They are left out.", "--x")
    banner = Caveat("made_up", "assumption", "major", "It is made up.", banner="simulated weather")
    detail = Caveat("height", "assumption", "detail", "The wire is 10 m up.")

    def line(*caveats):
        return About.of("Ice", "", record(*caveats)).legend_line().replace("\n", " ")

    assert line(banner, caution) == "⚠ Based on simulated weather"
    assert line(caution, detail) == "⚠ a.csv: 3 of its 9 rows have no place."
    assert line(detail) == ""


def test_a_users_text_stays_text():
    said = record(Caveat("name", "warning", "major", "<img src=x> and [% 1 + 1 %] \x01 are not known."))
    style = fromstring(styles.raster_qml({"t3plus": (0.0, 0.1)}, LikelihoodBands, said))
    notes = style.find(".//Option[@name='userNotes']").get("value")
    assert "&lt;img src=x&gt;" in notes
    assert "[%" not in label(fromstring(tostring(page(About.of("Ice", "", said)))), "Caveats")


def test_each_layers_main_caveat_is_printed_and_the_rest_are_counted():
    wordy = About("Lines", caveats=[f"Caveat {number}." for number in range(20)])
    lines = label(page(wordy, About("Ice", caveats=["The ice is made up."])), "Caveats").splitlines()
    assert lines[:2] == ["• Caveat 0.", "• The ice is made up."]
    assert lines[-1] == f"The layers' notes in QGIS list {21 - len(lines[:-1])} more."


@given(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6), st.floats(1e3, 5e6), st.floats(1e3, 5e6))
def test_the_map_holds_the_view_and_has_the_frames_shape(west, south, width, height):
    extent = page(bounds=(west, south, west + width, south + height)).find(".//Extent")
    left, bottom, right, top = (float(extent.get(name)) for name in ("xmin", "ymin", "xmax", "ymax"))
    assert min(west - left, south - bottom, right - west - width, top - south - height) > -1e-6
    assert abs((right - left) / (top - bottom) - qgis_layout.MAP[2] / qgis_layout.MAP[3]) < 1e-6
