"""Export an atlas with QGIS alone. It runs in QGIS's Python: RASTER LINES PLACES OUTPUT."""

import sys

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsPrintLayout,
    QgsProject,
    QgsRasterLayer,
    QgsScaleBarSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF


def main(raster: str, lines: str, places: str, output: str) -> None:
    """One letter page for each place."""
    project = QgsProject.instance()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:5070"))
    counties = QgsVectorLayer(places, "Counties")
    counties.renderer().setSymbol(QgsFillSymbol.createSimple({"style": "no"}))
    layers = [counties, QgsVectorLayer(lines, "Lines"), QgsRasterLayer(raster, "Likelihood")]
    if not all(layer.isValid() for layer in layers):
        sys.exit("QGIS could not open a layer.")
    project.addMapLayers(layers)

    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize("Letter", layout.pageCollection().page(0).Landscape)
    kinds = (QgsLayoutItemMap, QgsLayoutItemLabel, QgsLayoutItemLegend, QgsLayoutItemScaleBar)
    boxes_mm = ((11, 25, 188, 165), (11, 11, 250, 12), (204, 25, 64, 120), (15, 170, 60, 15))
    frame, title, legend, bar = items = [kind(layout) for kind in kinds]
    for item, box in zip(items, boxes_mm, strict=True):
        item.attemptSetSceneRect(QRectF(*box))
        layout.addLayoutItem(item)
    frame.setLayers(layers)
    frame.zoomToExtent(layers[-1].extent())
    frame.setAtlasDriven(True)
    title.setText("[% name %]")
    legend.setLinkedMap(frame)
    bar.setLinkedMap(frame)
    bar.applyDefaultSize()
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(25)
    bar.setMaximumBarWidth(60)

    atlas = layout.atlas()
    atlas.setCoverageLayer(counties)
    atlas.setEnabled(True)
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.dpi = 200
    status, error = QgsLayoutExporter.exportToPdf(atlas, output, settings)
    if status != QgsLayoutExporter.Success:
        sys.exit(error)
    print(Qgis.QGIS_VERSION.partition("-")[0])


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    main(*sys.argv[1:])
    application.exitQgis()
