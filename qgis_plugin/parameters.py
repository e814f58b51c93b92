"""The Processing parameters that stand for one declared parameter."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from .declarations import EXAMPLES, Declared, in_dialog_words, label, lookup

#: Text that names columns of a layer, and that layer's Processing parameter.
COLUMNS_OF = {
    "exposure.group_by": "ASSETS",
    "interpolate.ice_field": "REPORTS",
    "map.atlas_name": "ATLAS_LAYER",
    "loss_avoidance.ice_columns": "PROJECTS",
    "rank.ice_columns": "PROJECTS",
}
#: Inputs that are never rasters, so that the dialog can offer "Selected features only".
NEVER_RASTERS = ("by", "atlas", "price_index", "network")
#: Lists of files that are not map layers.
NEVER_LAYERS = ("weather", "stations")

_USUAL_DECIMALS, _MOST_DECIMALS = 4, 10
#: With no maximum, QGIS's number box stops short of a billion.
_MOST_DOLLARS = 1e12
_TABLES = [QgsProcessing.SourceType.TypeVector]


def definitions(tool: Declared, parameter: Declared) -> list[Any]:
    """The parameter's own definition and, where it takes words or a layer, one more for each other way to give it."""
    name, text = parameter["name"].upper(), label(tool, parameter)
    if parameter["kind"] in ("area", "text_or_file"):
        made = _alternatives(tool, parameter, name, text)
    else:
        made = [_single(tool, parameter, name, text)]
    for definition in made:
        definition.setHelp(in_dialog_words(tool, parameter["help"]).replace("`", ""))
        if parameter["advanced"]:
            definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return made


def _alternatives(tool: Declared, parameter: Declared, name: str, text: str) -> list[Any]:
    example = lookup(EXAMPLES, tool, parameter)
    first = f"{text} (needed, in one of these ways)" if parameter["required"] else text
    made = [QgsProcessingParameterString(name, f"{first}: {example}" if example else first, optional=True)]
    if parameter["kind"] == "area":
        spatial = [QgsProcessing.SourceType.TypeVectorAnyGeometry]
        return [
            *made,
            QgsProcessingParameterFeatureSource(f"{name}_LAYER", f"{text}: or a layer", spatial, optional=True),
            QgsProcessingParameterExtent(f"{name}_EXTENT", f"{text}: or an extent", optional=True),
        ]
    name, text = f"{name}_LAYER", f"{text}: or a layer or file"
    if parameter["name"] in NEVER_RASTERS:
        return [*made, QgsProcessingParameterFeatureSource(name, text, _TABLES, optional=True)]
    return [*made, QgsProcessingParameterMapLayer(name, text, optional=True)]


def _single(tool: Declared, parameter: Declared, name: str, text: str) -> Any:
    kind, default = parameter["kind"], default_text(parameter) or None
    optional = not parameter["required"] and default is None
    if parent := lookup(COLUMNS_OF, tool, parameter) or (parameter["parent"] or "").upper():
        return QgsProcessingParameterField(
            name, text, default, parent, allowMultiple=kind == "texts", optional=optional
        )
    if kind in ("number", "integer"):
        return _number(parameter, name, text, optional)
    if kind == "boolean":
        return QgsProcessingParameterBoolean(name, text, bool(parameter["default"]))
    if kind == "choice":
        # By word and not by position, so that scripts and models survive a new choice.
        options = [str(choice) for choice in parameter["choices"]]
        return QgsProcessingParameterEnum(name, text, options, False, default, optional, usesStaticStrings=True)
    if kind == "crs":
        return QgsProcessingParameterCrs(name, text, default, optional=not parameter["required"])
    if kind == "layer":
        return QgsProcessingParameterFeatureSource(name, text, _TABLES, optional=optional)
    if kind == "files":
        types = QgsProcessing.SourceType
        accepted = types.TypeFile if parameter["name"] in NEVER_LAYERS else types.TypeMapLayer
        return QgsProcessingParameterMultipleLayers(name, text, accepted, optional=optional)
    plain = {
        "hazard": QgsProcessingParameterMapLayer,
        "raster": QgsProcessingParameterRasterLayer,
        "file": QgsProcessingParameterFile,
    }
    return plain.get(kind, QgsProcessingParameterString)(name, text, defaultValue=default, optional=optional)


def _number(parameter: Declared, name: str, text: str, optional: bool) -> Any:
    types = QgsProcessingParameterNumber.Type
    whole = parameter["kind"] == "integer"
    number = QgsProcessingParameterNumber(
        name, text, types.Integer if whole else types.Double, parameter["default"], optional
    )
    if parameter["minimum"] is not None:
        number.setMinimum(parameter["minimum"])
    if parameter["maximum"] is not None:
        number.setMaximum(parameter["maximum"])
    elif parameter["unit"] == "US dollars" and not whole:
        number.setMaximum(_MOST_DOLLARS)
    if not whole:
        number.setMetadata({"widget_wrapper": {"decimals": decimals(parameter)}})
    return number


def decimals(parameter: Declared) -> int:
    """How many decimals a number's box shows: enough for its default, and for values ten times finer."""
    if "(US dollars)" in label({"name": ""}, parameter):
        return 2
    needed = len(f"{parameter['default'] or 0:.{_MOST_DECIMALS}f}".rstrip("0").partition(".")[2])
    return min(max(_USUAL_DECIMALS, needed + 1), _MOST_DECIMALS)


def default_text(parameter: Declared) -> str:
    """The default as it is typed."""
    default = parameter["default"]
    if isinstance(default, list):
        return ", ".join(str(item).removesuffix(".0") for item in default)
    return "" if default is None else str(default)
