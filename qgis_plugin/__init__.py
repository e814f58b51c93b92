"""The QGIS plugin. It imports only the standard library and qgis, and runs icegis as a separate process."""
