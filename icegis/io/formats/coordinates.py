"""Locations held in a table's columns, and what to make of coordinates whose system nobody stated."""

import contextlib
import datetime
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from numpy.typing import NDArray

from icegis import journal, phrases, units
from icegis.errors import InputError
from icegis.io.formats import attaching, columns, crs_columns, headings, matching, numerals, qualifiers
from icegis.io.formats.locations import SPAN_ENDS, Location
from icegis.spatial.grid import LONLAT, parse_crs

LONGITUDES, LATITUDES, EASTINGS, NORTHINGS, WKT = (tuple(column.spellings()) for column in Location.inputs())
NAMES = (*LONGITUDES, *LATITUDES, *EASTINGS, *NORTHINGS, *WKT)

_AGREE_DEG = 0.01  # about 1 km, which allows for coordinates rounded to two places
_WKT_START = re.compile(
    r"\s*(SRID=\d+;)?\s*(MULTI|GEOMETRY)?(POINT|LINESTRING|POLYGON|COLLECTION|CIRCULARS|COMPOUNDC|CURVE|SURFACE)"
    r"[A-Z\s]*(\(|EMPTY)",
    re.I,
)
_LEAP = 30
_CURVED = re.compile("CIRCULARSTRING|CURVE|SURFACE", re.I)


class _Form(NamedTuple):
    """One way in which a table gives locations.

    Attributes:
        fields: The table's column for each field: `wkt`, `longitude` and `latitude`, or `x` and `y`.
        is_given: Whether the user named any of them.
    """

    fields: dict[str, str]
    is_given: bool

    def __str__(self) -> str:
        return " and ".join(map(repr, self.fields.values()))


def locate(table: pd.DataFrame, input_crs: Any = None) -> gpd.GeoDataFrame | None:
    """Give each row the geometry that its WKT, longitude and latitude, or X and Y hold. None with no such columns."""
    given = _given(input_crs)
    if not (forms := _forms(table)):
        return None
    first, *others = forms
    frame = _read(table, first, given)
    shapes = frame.geometry
    used = {str(first): int(_is_placed(shapes).sum())}
    is_overruled = False
    for other in others:
        if (points := _disagreeing(table, shapes, first, other, given)) is None:
            continue
        if points.notna().any():
            shapes, is_overruled = shapes.mask(points.notna(), points), True
        filling = _filling(table, shapes, other, given)
        shapes = shapes.mask(filling.notna(), filling)
        used[str(first)] -= int(points.notna().sum())
        if (count := int(points.notna().sum() + filling.notna().sum())) or other.is_given:
            used[str(other)] = count
    if len(used) > 1:
        counts = phrases.listing([f"{count:,} from {form}" for form, count in used.items()])
        journal.note(f"{columns.label(table)}: each row takes the location that it has: {counts}.")
    kept = table.drop(columns=first.fields["wkt"]) if "wkt" in first.fields and not is_overruled else table
    return _frame(kept, np.array(shapes.array, dtype=object), frame.crs)


def _given(input_crs: Any) -> pyproj.CRS | None:
    input_crs = input_crs or matching.ledger().input_crs
    return parse_crs(input_crs, "--input-crs") if input_crs else None


def _forms(table: pd.DataFrame) -> list[_Form]:
    """The forms that a table has, in the order in which a row tries them."""
    wkt = _wkt_column(table)
    pairs = [(Location.longitude, Location.latitude), (Location.x, Location.y)]
    forms, halves = [], []
    for pair in pairs:
        found = {field.name: column for field in pair if (column := columns.find(table, field))}
        is_given = any(matching.is_given(table, field) for field in pair)
        if len(found) == len(pair):
            forms.append(_Form(found, is_given))
        elif found and (is_given or pair == pairs[0]):
            halves += [(field, is_given) for field in pair if field.name not in found]
    for missing, is_given in halves:
        if is_given or not (forms or wkt):
            columns.require(table, missing)
    forms.sort(key=lambda form: not form.is_given)
    return [_Form({"wkt": wkt}, matching.is_given(table, Location.wkt)), *forms] if wkt else forms


def _read(table: pd.DataFrame, form: _Form, given: pyproj.CRS | None) -> gpd.GeoDataFrame:
    if "wkt" in form.fields:
        frame = _frame(table, *_from_wkt(table, form.fields["wkt"]))
    else:
        frame = _frame(table, _points_or_spans(table, *form.fields.values()), None)
    if frame.crs is None:
        frame = _in_stated_system(frame, form, given)
    if "longitude" in form.fields:
        is_confirmed = bool(given and given.is_geographic)
        frame = frame if frame.crs else frame.set_crs(given if is_confirmed else LONLAT)
        check_lonlat(frame, confirmed=is_confirmed)
        return frame
    frame = with_crs(frame, given)
    axis = frame.crs.axis_info[0]
    for unit in qualifiers.units_of(table, form.fields["x"]) if "x" in form.fields and frame.crs.is_projected else ():
        if units.fits(unit, "m") and not np.isclose(units.convert(1.0, unit, "m"), axis.unit_conversion_factor, 1e-4):
            raise InputError(
                f"{columns.label(table)}: {form} are in {unit}, but the unit of {frame.crs.name} is the "
                f"{axis.unit_name}. Give a system in {unit}, or convert them."
            )
    return frame


def _in_stated_system(frame: gpd.GeoDataFrame, form: _Form, given: pyproj.CRS | None) -> gpd.GeoDataFrame:
    """The rows in the system that their own columns state. Several systems, or another datum, become degrees."""
    x, y = shapely.bounds(frame.geometry.array)[:, :2].T
    in_degrees = "longitude" in form.fields or not (np.hypot(x, y) > 1000).any()
    systems = crs_columns.stated(frame, x, y, in_degrees=in_degrees, given=given)
    if not systems:
        return frame
    if in_degrees:
        check_lonlat(frame, confirmed=bool(given and given.is_geographic))
    if any(crs != LONLAT for crs, _ in systems):
        names = phrases.listing([crs.name for crs, _ in systems])
        journal.note(f"{columns.label(frame)}: the locations are read in {names}, as its columns say.")
    if len(systems) == 1:
        return frame.set_crs(systems[0][0])
    shapes = np.array(frame.geometry.array, dtype=object)
    for crs, rows in systems:
        shapes[rows] = np.array(gpd.GeoSeries(shapes[rows], crs=crs).to_crs(LONLAT).array, dtype=object)
    return frame.set_geometry(gpd.GeoSeries(shapes, frame.index, LONLAT))


def _is_placed(shapes: gpd.GeoSeries) -> NDArray[np.bool_]:
    return ~(shapely.is_missing(shapes.array) | shapely.is_empty(shapes.array))


def _points_beside(rows: pd.DataFrame, shapes: gpd.GeoSeries, form: _Form, given: pyproj.CRS | None) -> gpd.GeoSeries:
    """Some rows' points, under the index and in the CRS of the whole table's shapes."""
    crs = given or (shapes.crs if shapes.crs.is_projected else None)
    return _read(rows, form, crs).geometry.to_crs(shapes.crs).reindex(shapes.index)


def _no_points(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    return gpd.GeoSeries([None] * len(shapes), shapes.index, shapes.crs)


def _filling(table: pd.DataFrame, shapes: gpd.GeoSeries, form: _Form, given: pyproj.CRS | None) -> gpd.GeoSeries:
    """Points for the rows that have no shape yet. Spare X and Y columns may be in any system, so they stop nothing."""
    rows = table[~_is_placed(shapes)]
    with contextlib.suppress(*[InputError] * ("x" in form.fields and not form.is_given)):
        if len(rows):
            return _points_beside(rows, shapes, form, given)
    return _no_points(shapes)


def _disagreeing(
    table: pd.DataFrame, shapes: gpd.GeoSeries, first: _Form, other: _Form, given: pyproj.CRS | None
) -> gpd.GeoSeries | None:
    """Warn of points that lie apart from their rows' shapes. Returns them if the user chose them over the shapes.

    None for spare X and Y that mostly lie apart from the degrees: `given` is the system of some other input.
    """
    pair = list(other.fields.values())
    rows = table[_is_placed(shapes)].dropna(subset=pair)
    for column in pair:
        if not pd.api.types.is_numeric_dtype(rows[column]):  # such as "see WKT"
            rows = rows[np.array([bool(re.match(r"[^\d(]{0,7}\d", str(cell))) for cell in rows[column]], bool)]
    overrules = other.is_given and not first.is_given
    points = _no_points(shapes)
    with journal.muted(), contextlib.suppress(*[InputError] * (not overrules)):
        points = _points_beside(rows, shapes, other, given) if len(rows) else points
    if points.isna().all():
        return points
    # The middle of a bent line or of several sites is off the shape, but within its envelope.
    apart = shapely.distance(shapely.envelope(shapes.to_crs(LONLAT).array), points.to_crs(LONLAT).array) > _AGREE_DEG
    may_choose = not (first.is_given or other.is_given) and matching.may_advise("--columns")
    if "x" in other.fields and given and not other.is_given and apart.sum() > points.notna().sum() / 2:
        instead = f" To use them, add {matching.option(**other.fields)}." * may_choose
        journal.note(
            f"{columns.label(table)}: {other} in {given.name} lie apart from {first}, and are not used.{instead}"
        )
        return None
    if apart.any():
        instead = f", or add {matching.option(**other.fields)} to use those" * may_choose
        journal.warn(
            "locations_disagree",
            f"{columns.label(table)}: {other} lie apart from {first} in {columns.rows_in_words(table, apart)}. "
            f"The location in {other if overrules else first} is used.",
            advice=f"Correct or clear the wrong cells{instead}.",
        )
    return points.where(apart & overrules, None)


def why_unplaced(frame: gpd.GeoDataFrame, unplaced: NDArray[np.bool_]) -> str:
    """Sentences that name the rows with no usable location, by cause."""
    causes = np.where(_is_placed(frame.geometry), "The coordinates are impossible", "The location is blank").astype(
        object
    )
    blank = unplaced & ~_is_placed(frame.geometry)
    for pair in ((Location.x, Location.y), (Location.longitude, Location.latitude)):
        with contextlib.suppress(InputError), journal.muted():  # a GIS layer's own columns may hold anything
            x_column, y_column = (columns.find(frame, field) for field in pair)
            if x_column and y_column:
                x, y = _ordinates(frame[blank], x_column), _ordinates(frame[blank], y_column)
                causes[blank] = np.select(
                    [np.isnan(x) & np.isnan(y), np.isnan(x), np.isnan(y), (x == 0) & (y == 0)],
                    [causes[blank], f"{x_column!r} is missing", f"{y_column!r} is missing", "The location is 0, 0"],
                    f"{x_column!r} and {y_column!r} are not read",
                )
    return " ".join(
        f"{cause} in {columns.rows_in_words(frame, unplaced & (causes == cause))}."
        for cause in dict.fromkeys(causes[unplaced])
    )


def _frame(table: pd.DataFrame, geometry: NDArray[np.object_], crs: Any) -> gpd.GeoDataFrame:
    kept = table.rename(columns={"geometry": columns.free_name("geometry_input", table.columns)})
    frame = gpd.GeoDataFrame(kept, geometry=geometry, crs=crs)
    frame.attrs = table.attrs
    return frame


def _wkt_column(table: pd.DataFrame) -> str | None:
    names: list[columns.Wanted] = [Location.wkt, *WKT]
    for name in names:
        if (column := columns.find(table, name)) is not None:
            cells = (text for cell in table[column].dropna() if (text := str(cell)).lower() not in numerals.BLANKS)
            is_stated = name == "wkt" or matching.is_given(table, Location.wkt)
            if any(is_stated or _WKT_START.match(text) for text in cells):
                return column
    return None


def _from_wkt(table: pd.DataFrame, column: str) -> tuple[NDArray[np.object_], str | None]:
    texts = pd.Series(columns.texts(table, column, default=None), dtype=object)
    texts = texts.mask(texts.str.lower().isin(numerals.BLANKS))
    codes = texts.str.extract(r"(?i)^SRID=(\d+);")[0].dropna().unique()
    if len(codes) > 1:
        raise InputError(f"{columns.label(table)}: the column {column!r} mixes SRIDs {', '.join(codes)}. Use one.")
    bare = texts.str.replace(r"(?i)^SRID=\d+;", "", regex=True)
    is_curved = bare.str.contains(_CURVED).eq(True).to_numpy()
    geometry = shapely.from_wkt(bare.mask(is_curved).to_numpy(object, na_value=None), on_invalid="fix")
    if is_curved.any():
        geometry[is_curved] = _straightened(bare[is_curved])
    problem = (
        "is not valid WKT. Write it like LINESTRING (-99.1 40.7, -98.4 40.9); a spreadsheet may have cut it short."
    )
    columns.refuse(table, texts.notna() & shapely.is_missing(geometry), column, problem)
    return geometry, f"EPSG:{codes[0]}" if len(codes) else None


def _straightened(texts: pd.Series) -> NDArray[np.object_]:
    """Curved WKT as short straight segments, made by GDAL as they are for a GeoPackage's curves. None if invalid."""
    rows = pd.DataFrame({"WKT": texts, "row": 0}).to_csv(index=False)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        (path := Path(folder, "curves.csv")).write_text(rows, "utf-8")
        return np.array(pyogrio.read_dataframe(path, on_invalid="ignore").geometry.array, dtype=object)


def _points_or_spans(table: pd.DataFrame, *pair: str) -> NDArray[np.object_]:
    """Points, or lines where columns such as `From Lat` have partners such as `To Lat`."""
    points = _points(table, *pair)
    partners = [_far_end(table, column) for column in pair]
    if all(partners):
        ends = _points(table, *map(str, partners))
        points = np.where(shapely.is_missing(ends), points, shapely.shortest_line(points, ends))
        warn_of_leaps(table, points)
    return points


def warn_of_leaps(table: pd.DataFrame, lines: NDArray[np.object_]) -> None:
    """Name surveyed lines with a step far longer than most: a mistyped span, or a drive with the GPS unit paused."""
    parts, owner = shapely.get_parts(lines, return_index=True)
    vertices, part = shapely.get_coordinates(parts, return_index=True)
    steps = np.hypot(*np.diff(vertices, axis=0).T) * (np.diff(part) == 0)
    if (steps > 0).sum() >= _LEAP and (is_leap := steps > _LEAP * np.median(steps[steps > 0])).any():
        rows = columns.rows_in_words(table, np.isin(np.arange(len(table)), owner[part[1:][is_leap]]))
        journal.warn(
            "long_span",
            f"{columns.label(table)}: a step between two points is over {_LEAP} times as long as most, in {rows}. "
            "Unless a line really runs there, the miles are too many.",
            severity="major",
        )


def has_far_ends(table: pd.DataFrame) -> bool:
    """Whether each row gives the two ends of a span, as `From Lat` and `To Lat` do."""
    nears = (columns.find(table, field) for field in (Location.latitude, Location.y))
    return any(near and _far_end(table, near) for near in nears)


def _far_end(table: pd.DataFrame, column: str) -> str | None:
    """`To Lat` for `From Lat`, `End Latitude` for `Latitude`, and `Lat2` for `Lat1`."""
    bare = re.sub(f"^({'|'.join(SPAN_ENDS)})|1$", "", key := columns.key(column))
    return columns.find(table, *(end + bare for end in SPAN_ENDS.values()), *[f"{bare}2"] * key.endswith("1"))


def _points(table: pd.DataFrame, x_column: str, y_column: str) -> NDArray[np.object_]:
    x, y = _ordinates(table, x_column), _ordinates(table, y_column)
    is_zero = (x == 0) & (y == 0)
    if is_zero.any():
        rows = columns.rows_in_words(table, is_zero)
        journal.warn("no_location", f"{columns.label(table)}: 0, 0 is taken for no location, in {rows}.")
    points = shapely.points(x, y)
    points[np.isnan(x) | np.isnan(y) | is_zero] = None
    return points


def _ordinates(table: pd.DataFrame, column: str) -> NDArray[np.float64]:
    sides = {columns.find(table, Location.longitude): "EW", columns.find(table, Location.latitude): "NS"}.get(column)
    sides = sides or {"lon": "EW", "lat": "NS"}.get(re.sub("^(?:to|end)?(lat|lon).*", r"\1", columns.key(column)))
    cells = table[column]
    if not pd.api.types.is_numeric_dtype(cells):
        codes, distinct = pd.factorize(cells.astype(object))
        read = np.array([*distinct, None], dtype=object)
        for code, cell in enumerate(distinct):
            try:
                read[code] = _degrees(cell, sides)
            except ValueError as error:
                columns.refuse(table, codes == code, column, str(error))
        cells = pd.Series(read[codes], table.index, object)
    values = columns.numbers(table.assign(**{column: cells}), column, default=None)
    if sides and (values % 1 > 0).sum() == 0:  # whole degrees may have their minutes and seconds in other columns
        for per_degree, words in ((60, ("min", "minutes", "m")), (3600, ("sec", "seconds", "s"))):
            if part := columns.find(table, *(f"{headings.stem(column)} {word}" for word in words)):
                size = columns.numbers(table, part, default=0, minimum=0, maximum=60)
                values = values + np.copysign(size / per_degree, values)
    return values


def _degrees(cell: Any, sides: str | None) -> Any:
    """Read `96.7 W` or `40°49'12"N`. Anything else is left for the reader of plain numbers.

    `sides` are the hemispheres that the column may name, or None for X and Y. A ValueError words the problem.
    """
    if isinstance(cell, datetime.timedelta):  # what a spreadsheet makes of 36:09:00
        return cell / datetime.timedelta(hours=1)
    if not isinstance(cell, str) or (sides is None and numerals.is_number(cell)):
        return cell
    if sides is None and (metres := re.fullmatch(r"(\d{5,}(?:\.\d+)?) ?m? ?[EN]", cell)):
        return float(metres[1])
    try:
        angle = numerals.degrees(cell)
    except ValueError:
        raise ValueError(
            "is not an angle. Keep minutes and seconds under 60, and give one hemisphere or sign."
        ) from None
    if angle and sides and angle[1] not in sides:
        raise ValueError("has latitude and longitude swapped. Exchange the two columns.")
    return angle[0] if angle else cell


def plainly_lonlat(x: Any, y: Any) -> bool:
    """Whether unlabelled coordinates can only be degrees: all in range, and mostly in North America."""
    in_range = np.abs(y).max() <= 90.5 and np.min(x) >= -180.5 and np.max(x) <= 360.5
    return bool(in_range and 180 <= np.median(np.mod(x, 360)) <= 310 and 10 <= np.median(y) <= 85)


def with_crs(frame: gpd.GeoDataFrame, given: pyproj.CRS | None) -> gpd.GeoDataFrame:
    """Settle a layer's CRS: its own, else the one given, else degrees where the values plainly are."""
    _, x, y = _centres(frame)
    label, given = columns.label(frame), _given(given)
    if frame.crs is not None and not (frame.crs.is_geographic or frame.crs.is_projected):
        frame = frame.set_crs(None, allow_override=True)  # a GeoPackage's "undefined" system
    # GeoJSON always claims degrees, even when it holds metres.
    if frame.crs is not None and frame.crs.is_geographic and x.size and np.median(np.hypot(x, y)) > 1000:
        frame = frame.set_crs(None, allow_override=True)
    if given is not None and given.is_projected and x.size and plainly_lonlat(x, y):
        given = None  # it is the system of some other input
    stated = frame.crs is not None or given is not None
    if frame.crs is None and given is not None:
        frame = frame.set_crs(given)
    elif frame.crs is None:
        frame = frame.set_crs(LONLAT)
        if x.size and max(np.abs(x).max(), np.abs(y).max()) <= 360:
            check_lonlat(frame, confirmed=False)
        if x.size and not plainly_lonlat(x, y):
            remedy = "Give their system with --input-crs, for example EPSG:3857, or EPSG:4326 for degrees."
            if not matching.may_advise("--input-crs"):
                remedy = "Give degrees, or a layer that states its system, or a table with a column epsg."
            raise InputError(
                f"{label} does not say what its coordinates are (the first is {x[0]:.10g}, {y[0]:.10g}). {remedy}"
            )
        journal.assume("input_crs", f"{label} states no coordinate system; it is read as longitude and latitude.")
    if stated and frame.crs.is_geographic:
        check_lonlat(frame, confirmed=True)
    return frame


def _centres(frame: gpd.GeoDataFrame) -> tuple[NDArray[np.intp], NDArray[np.float64], NDArray[np.float64]]:
    bounds = shapely.bounds(frame.geometry.array)
    rows = np.flatnonzero(np.isfinite(bounds).all(axis=1))
    return rows, bounds[rows, 0::2].mean(axis=1), bounds[rows, 1::2].mean(axis=1)


def check_lonlat(frame: gpd.GeoDataFrame, *, confirmed: bool) -> None:
    """Refuse swapped or impossible degrees and, unless `confirmed`, US longitudes that lost their minus sign."""
    if confirmed:  # a layer of the world has vertices anywhere
        rows, lon, lat = _centres(frame)
    else:
        vertices, rows = shapely.get_coordinates(frame.geometry.array, return_index=True)
        lon, lat = vertices.T
    swapped = ((np.abs(lat) > 90) & (np.abs(lat) <= 180) & (np.abs(lon) <= 90)) | (
        (lat < -60) & (lon > 17) & (lon < 72)
    )
    may_state = matching.may_advise("--input-crs")
    faults = (
        (swapped, "has latitude and longitude swapped. Exchange the two, so that longitude is X."),
        (
            (np.abs(lat) > 90) | (np.abs(lon) > 360),
            "is not in degrees. Correct it, or rename the columns X and Y and "
            + ("give their system with --input-crs." if may_state else "put their system's code in a column epsg."),
        ),
        (
            (not confirmed) & (lon > 66) & (lon < 125) & (lat > 24) & (lat < 50),
            "lies in Asia. Western longitudes need a minus sign"
            + ("; if the place is right, add --input-crs EPSG:4326." if may_state else "."),
        ),
    )
    for bad, problem in faults:
        if bad.any():
            first = int(np.argmax(bad))
            position = f"longitude {lon[first]:.10g}, latitude {lat[first]:.10g}"
            raise InputError(f"{columns.place(frame, rows[first])}: {position} {problem}")


def _has_gaps_in_degrees(table: pd.DataFrame) -> bool:
    """Whether a table has longitudes or latitudes of its own, but not for every row."""
    keys = set(map(columns.key, (*LONGITUDES, *LATITUDES)))
    return bool(table.loc[:, [columns.key(name) in keys for name in table.columns]].isna().any(axis=None))


def as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """A layer as a plain table, located in degrees: points by longitude and latitude, other shapes as WKT."""
    if not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name is None:
        return pd.DataFrame(frame).copy()
    table = pd.DataFrame(frame.drop(columns=frame.active_geometry_name))
    geometry = frame.geometry.to_crs(LONLAT) if frame.crs else frame.geometry
    if not geometry.dropna().geom_type.eq("Point").all() or _has_gaps_in_degrees(table[geometry.notna()]):
        return attaching.attach(table, pd.DataFrame({"wkt": geometry.to_wkt(rounding_precision=7)}))
    keys = set(map(columns.key, table.columns))
    if keys.isdisjoint(map(columns.key, LONGITUDES)) or keys.isdisjoint(map(columns.key, LATITUDES)):
        return attaching.attach(table, pd.DataFrame({"longitude": geometry.x, "latitude": geometry.y}))
    return table
