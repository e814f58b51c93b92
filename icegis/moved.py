"""Keeps imports from the module paths of earlier releases working."""

import importlib
import sys
import warnings
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_INTO_FOLDERS = {
    "io.formats": "columns coordinates geopackage geotiff matpower numerals raster_axes rasters sheets tables text "
    "vectors word",
    "io.files": "atomic cache qgis_profiles records results sources study_file",
    "io.grid": "ice_stacks line_attributes networks storm_distributions storm_stack zone_curves",
    "io.places": "areas zones",
    "io.climate": "regions",
    "io.hazards": "reports",
}
HOMES: dict[str, tuple[str, ...]] = {
    **{f"io.{name}": (f"{folder}.{name}",) for folder, names in _INTO_FOLDERS.items() for name in names.split()},
    "io.units": ("units",),
    "maps.palettes": ("palettes",),
    "maps.wording": ("wording",),
    "analysis.facility_risk": ("analysis.facilities.facility_risk",),
    "analysis.likelihood_map": ("analysis.climate.likelihood_map",),
    "analysis.pieces": ("analysis.exposure.pieces",),
    "analysis.storm_climate": ("analysis.storms.climate",),
    "analysis.storm_sets": ("analysis.storms.sets",),
    "tools.framework.kinds": ("kinds",),
    "tools.options": (),
    "tools.options.appraisal": ("analysis.mitigation.appraisal_options",),
    "tools.options.facility": ("analysis.facilities.options",),
    "tools.options.grid": ("analysis.grid.options", "io.grid.options"),
    "tools.options.hazard": ("io.climate.options",),
    "tools.options.ice_input": ("io.hazards.options",),
    "tools.options.icing": ("io.weather.icing",),
    "tools.options.interpolation": ("analysis.interpolation.options",),
    "tools.options.mitigation": ("analysis.mitigation.options",),
    "tools.options.stations": ("io.stations.options",),
    "tools.options.storms": ("analysis.storms.options",),
    "tools.options.weather": ("io.weather.options",),
}
"""Each old module, and those that hold its contents."""


class _Forwarder:
    """An import finder and loader, asked only for modules that no other has found."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        homes = HOMES.get(name.removeprefix("icegis.")) if name.startswith("icegis.") else None
        loader: Any = self
        return None if homes is None else ModuleSpec(name, loader, is_package=not homes)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in HOMES[module.__name__.removeprefix("icegis.")]:
            warnings.warn(f"{module.__name__} has moved to icegis.{home}.", DeprecationWarning, stacklevel=2)
            contents = vars(importlib.import_module(f"icegis.{home}"))
            vars(module).update({name: value for name, value in contents.items() if not name.startswith("_")})


def forward() -> None:
    """Start answering for the old paths."""
    sys.meta_path.append(_Forwarder())
