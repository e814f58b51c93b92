"""What a run gives back: the values of its outputs, and named, styled layers in the project."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsDataProvider,
    QgsLayerTreeLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputHtml,
    QgsProcessingOutputVectorLayer,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from . import layers
from .declarations import Declared
from .destinations import Target

Event = dict[str, Any]
"""The engine's word that it wrote something: `path`, `layer` and `kind`."""

#: Layers that show a result better than the main one does, which gives each whole line its worst value.
_BEST_VIEW = "segments"
_DOCUMENTS = (".html", ".pdf", ".png", ".svg", ".docx")


def further_outputs(tool: Declared) -> list[Any]:
    """An output for each side layer, for use in models; or one that puts a document in QGIS's Results Viewer."""
    writes = tool["writes"]
    if writes["folder"] or "png" in writes["formats"]:
        return [QgsProcessingOutputHtml("DOCUMENT", tool["title"])]
    return [QgsProcessingOutputVectorLayer(f"OUTPUT_{name.upper()}", _in_words(name)) for name in writes["layers"][1:]]


def values(tool: Declared, target: Target | None, written: list[Event]) -> dict[str, Any]:
    """The value of OUTPUT and of each further output that this run made."""
    if target is None:
        return {}
    found = {"OUTPUT": str(target.path)}
    stored = [event for event in written if event["kind"] in ("vector", "table")]
    if stored and target.existed:  # the file's first layer may not be ours
        found["OUTPUT"] = _uri(stored[0])
    for event in stored[1:]:
        if (name := _side_name(target, event)) in tool["writes"]["layers"]:
            found[f"OUTPUT_{name.upper()}"] = _uri(event)
    documents = [event["path"] for ending in _DOCUMENTS for event in written if event["path"].endswith(ending)]
    if documents and any(output.name() == "DOCUMENT" for output in further_outputs(tool)):
        found["DOCUMENT"] = documents[0]
    return found


def _uri(event: Event) -> str:
    has_layers = event["layer"] and event["path"].lower().endswith((".gpkg", ".xlsx"))
    return f"{event['path']}|layername={event['layer']}" if has_layers else event["path"]


def _side_name(target: Target, event: Event) -> str:
    """The tool's own name for a side layer that is stored as `march_summary` or `result_summary.csv`."""
    if event["layer"]:
        return event["layer"].removeprefix(f"{target.layer}_") if target.layer else event["layer"]
    return Path(event["path"]).stem.removeprefix(f"{target.path.stem}_")


def _in_words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def load(target: Target, written: list[Event], context: Any) -> None:
    """Ask Processing to add the written layers to the project."""
    opened: list[tuple[str, Any]] = []
    for event in written:
        if event["kind"] != "file":
            side = _side_name(target, event) if opened else ""
            name = f"{_in_words(side)} ({target.title})" if side else target.title
            if (layer := _open(event, name)).isValid():
                opened.append((side, layer))
    if not opened:
        return
    drawn = {side: layer for side, layer in opened if layer.isSpatial()}
    shown = drawn.get(_BEST_VIEW) or next(iter(drawn.values()), None)
    in_order = sorted((layer for _, layer in opened), key=lambda layer: (_depth(layer), layer is not shown))
    arrangement = _Arrangement(target, [layer.id() for layer in in_order], shown.id() if shown else "")
    for _, layer in opened:
        # By id: given a path, Processing would take over a layer of the user's that has the same source.
        context.temporaryLayerStore().addMapLayer(layer)
        details = QgsProcessingContext.LayerDetails(layer.name(), target.project, "OUTPUT")
        details.forceName = True
        details.setPostProcessor(_Finisher(arrangement))
        context.addLayerToLoadOnCompletion(layer.id(), details)


def _open(event: Event, name: str) -> Any:
    kind, provider = (QgsRasterLayer, "gdal") if event["kind"] == "raster" else (QgsVectorLayer, "ogr")
    options = kind.LayerOptions()
    options.loadDefaultStyle = False
    options.skipCrsValidation = True
    return kind(_uri(event), name, provider, options)


def _depth(layer: Any) -> int:
    """Points lie over lines and lines over areas. Tables come last."""
    if isinstance(layer, QgsVectorLayer) and layer.isSpatial():
        return QgsWkbTypes.wkbDimensions(layer.wkbType())
    return 3


class _Arrangement:
    """Gathers the layers of one run in a group, with only the best view switched on."""

    def __init__(self, target: Target, layer_ids: list[str], shown_id: str) -> None:
        self._target = target
        self._layer_ids = layer_ids
        self._shown_id = shown_id
        self._group: Any = None

    def place(self, layer: Any) -> None:
        root = self._target.project.layerTreeRoot()
        node = root.findLayer(layer.id())
        if node is None or len(self._layer_ids) == 1:
            return
        if self._group is None:
            self._group = root.insertGroup(0, self._target.title)
        above = self._layer_ids[: self._layer_ids.index(layer.id())]
        moved = QgsLayerTreeLayer(layer)
        # Processing may have put the layer in this group already, so count from the last one that belongs above it.
        places = [place for place, placed in enumerate(self._group.findLayerIds(), 1) if placed in above]
        self._group.insertChildNode(max(places, default=0), moved)
        node.parent().removeChildNode(node)
        moved.setItemVisibilityChecked(layer.id() == self._shown_id)
        moved.setExpanded(layer.id() == self._shown_id)


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    """Styles and places a layer once Processing has added it, in the main thread."""

    #: QGIS does not keep the Python half of a post-processor alive.
    waiting: ClassVar[set[_Finisher]] = set()

    def __init__(self, arrangement: _Arrangement) -> None:
        super().__init__()
        self._arrangement = arrangement
        self.waiting.add(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.loadDefaultStyle()
        layer.triggerRepaint()
        self._arrangement.place(layer)
        self.waiting.discard(self)


def refresh(project: Any, path: str, layer_name: str) -> None:
    """Make the project's layers show what has just replaced their data. Their styles stay."""
    for layer, stored_name in layers.stored_in(project, path):
        if layer.isEditable():
            continue
        layer.reload()
        if not (layer_name and stored_name) or stored_name.lower() == layer_name.lower():
            # The fields or the size of the grid may have changed too.
            layer.setDataSource(layer.source(), layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())
        layer.triggerRepaint()
