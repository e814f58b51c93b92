"""The QGIS plugin. It imports only the standard library and qgis, and runs icegis as a separate process."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. Under qgis_process there is no window, and `iface` is None."""
    from .plugin import Plugin

    return Plugin(iface)
