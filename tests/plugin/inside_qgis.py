"""Run by QGIS's own Python. Reads a function's name and arguments as JSON, loads the plugin, and prints the answer."""

import ast
import faulthandler
import json
import os
import sys
from pathlib import Path
from unittest.mock import Mock, patch

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsDateTimeRange,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsGeometry,
    QgsLayerTreeModel,
    QgsLayoutExporter,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsMeshLayer,
    QgsNetworkAccessManager,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
    QgsSettings,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerExporter,
)
from qgis.PyQt.QtCore import QEventLoop, QSize, Qt, QTimer
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit, QMainWindow, QWidget

PLUGIN = "icegis_qgis"
UTM = "EPSG:32614"


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.said = {"info": [], "warnings": [], "errors": [], "progress": []}
        self.progressChanged.connect(self.said["progress"].append)

    def pushInfo(self, text):
        self.said["info"].append(text)

    def pushWarning(self, text):
        self.said["warnings"].append(text)

    def reportError(self, text, fatal=False):
        self.said["errors"].append(text)


def start():
    from processing.core.Processing import Processing

    Processing.initialize()
    folder = str(Path(QgsApplication.qgisSettingsDirPath(), "python", "plugins"))
    sys.path.insert(0, folder)
    qgis.utils.plugin_paths = [folder]
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin(PLUGIN)
    assert qgis.utils.startProcessingPlugin(PLUGIN)


def run(name, parameters, cancel_when=None):
    """As the dialog does: check the values, run in a worker thread, then load the results."""
    from processing.gui.Postprocessing import handleAlgorithmResults

    algorithm = QgsApplication.processingRegistry().createAlgorithmById(name)
    context, log, loop, outcome = QgsProcessingContext(), Log(), QEventLoop(), {}
    context.setProject(QgsProject.instance())
    # QGIS crashes if two threads build or drop the project's variables at once. In its window, earlier events have been
    # handled by now, and the dialog builds the variables before the worker starts.
    QgsApplication.processEvents()
    QgsExpressionContextUtils.projectScope(QgsProject.instance())
    is_valid, problem = algorithm.checkParameterValues(parameters, context)
    if not is_valid:
        return log.said | {"ok": False, "errors": [problem]}

    def finish(ok, results):
        outcome.update(ok=ok, results=results)
        loop.quit()

    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    if task.isCanceled():
        return log.said | {"ok": False}
    task.executed.connect(finish)
    watch = QTimer()
    watch.timeout.connect(lambda: cancel_when and cancel_when() and log.cancel())
    watch.start(10)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    watch.stop()
    if outcome["ok"]:
        handleAlgorithmResults(algorithm, context, log)
    return log.said | outcome


def run_all(steps, environment=None):
    os.environ.update(environment or {})
    return [run(name, parameters) for name, parameters in steps]


def in_turn(*calls):
    """Several of these functions in one start of QGIS, each on an empty project."""
    answers = []
    for function, *arguments in calls:
        QgsProject.instance().clear()
        answers.append(globals()[function](*arguments))
    return answers


def run_and_open(steps):
    """Run with the box ticked that shows results, and list what the window is then told to open."""
    from icegis_qgis import window

    iface, outcomes, registry = Mock(), [], QgsApplication.processingRegistry()
    iface.messageBar().items.return_value = []
    iface.messageBar().parentWidget().width.return_value = 800
    iface.messageBar().createMessage.side_effect = lambda content: QWidget()
    registry.providerById("icegis").finished.connect(outcomes.append)
    runs = []
    for name, parameters in steps:
        has_box = registry.algorithmById(name).parameterDefinition("SHOW_RESULT") is not None
        runs.append(run(name, parameters | ({"SHOW_RESULT": True} if has_box else {})))
    with patch.object(window, "QDesktopServices") as desktop:
        for outcome in outcomes:
            window.announce(iface, outcome, print)
    opened = [call.args[0].toLocalFile() for call in desktop.openUrl.call_args_list]
    return {"runs": runs, "opened": opened, "projects": [call.args[0] for call in iface.addProject.call_args_list]}


def toolbox():
    provider = QgsApplication.processingRegistry().providerById("icegis")
    algorithms = {
        algorithm.id(): {
            "group": algorithm.group(),
            "help": algorithm.shortHelpString(),
            "types": {each.name(): each.type() for each in algorithm.parameterDefinitions()},
            "choices": {
                each.name(): each.options() for each in algorithm.parameterDefinitions() if each.type() == "enum"
            },
            "tips": [each.help() for each in algorithm.parameterDefinitions()],
            "advanced": [
                each.name() for each in algorithm.parameterDefinitions() if each.flags() & each.Flag.FlagAdvanced
            ],
        }
        for algorithm in provider.algorithms()
    }
    return {"warning": provider.warningMessage(), "algorithms": algorithms}


def set_up_engine(proxy=None, environment=None):
    """Press the button in the set-up window. `proxy` holds the settings of QGIS's Network page."""
    from icegis_qgis.setup_dialog import SetupDialog

    os.environ.update(environment or {})
    for name, value in (proxy or {}).items():
        QgsSettings().setValue(f"proxy/{name}", value)
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()

    dialog = SetupDialog()
    dialog.start_button.click()
    while dialog.task is not None:
        QgsApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    return {"status": dialog.status.text(), "log": dialog.log.toPlainText()}


def cancel_while_writing(name, parameters):
    folder = Path(parameters["OUTPUT"]).parent
    return run(name, parameters, lambda: any(folder.glob(".*partial*")))


def add(source, name, provider="ogr"):
    layer = QgsRasterLayer(source, name) if provider == "gdal" else QgsVectorLayer(source, name, provider)
    assert layer.isValid(), source
    return QgsProject.instance().addMapLayer(layer)


def exposure_of_layers(lines, ice, postgis):
    """Exposure of the same lines held in each way that QGIS can hold them. Gives the path of each result."""
    plain, filtered, selected, edited = (add(lines, name) for name in ("plain", "filtered", "selected", "edited"))
    filtered.setSubsetString("name <> 'NPPD'")
    selected.selectByExpression("name = 'Kiowa'")
    memory = add("LineString?crs=EPSG:4326&field=name:string", "scratch", "memory")
    feature = QgsFeature(memory.fields())
    feature["name"] = "NPPD"
    feature.setGeometry(QgsGeometry(next(plain.getFeatures("name = 'NPPD'")).geometry()))
    memory.dataProvider().addFeature(feature)
    QgsVectorFileWriter.writeAsVectorFormat(
        plain, "db.sqlite", "UTF-8", plain.crs(), "SQLite", False, ["SPATIALITE=YES"]
    )
    table = f'{postgis} key=\'id\' table="public"."Power lines" (geom)'
    assert QgsVectorLayerExporter.exportLayer(plain, table, "postgres", QgsCoordinateReferenceSystem(UTM))[0] == 0
    query = f"{postgis} key='id' table=\"(SELECT * FROM \\\"Power lines\\\" WHERE name = 'SWPPD')\" (geom)"
    served, picked = add(table, "postgis", "postgres"), add(table, "postgis selected", "postgres")
    picked.selectByExpression("name <> 'SWPPD'")
    edited.startEditing()
    edited.deleteFeatures([feature.id() for feature in edited.getFeatures("name = 'SWPPD'")])
    inputs = {
        "plain": plain.id(),
        "filtered": filtered.id(),
        "selected": QgsProcessingFeatureSourceDefinition(selected.id(), True),
        "memory": memory.id(),
        "database": add("dbname='db.sqlite' table=\"db\" (geometry)", "database", "spatialite").id(),
        "edited": edited.id(),
        "postgis": served.id(),
        "postgis selected": QgsProcessingFeatureSourceDefinition(picked.id(), True),
        "postgis query": add(query, "query", "postgres").id(),
        "postgis from history": f"postgres://{table}",
    }
    hazard = add(ice, "ice", "gdal").id()
    return {
        kind: run("icegis:exposure", {"ASSETS": assets, "HAZARD": hazard, "OUTPUT": f"{kind}.gpkg"})
        for kind, assets in inputs.items()
    }


def loaded(output):
    return QgsProcessingOutputLayerDefinition(output, QgsProject.instance())


def layer_tree():
    """The Layers panel: each layer's group, its tick and the lines under its name."""
    root = QgsProject.instance().layerTreeRoot()
    panel = QgsLayerTreeModel(root)
    return {
        node.name(): {
            "group": node.parent().name(),
            "visible": node.isVisible(),
            "legend": [line.data(Qt.ItemDataRole.DisplayRole) for line in panel.layerLegendNodes(node)],
            "notes": node.layer().customProperty("userNotes") or "",
        }
        for node in root.findLayers()
    }


def run_and_load(name, parameters, outputs):
    outcome = run(name, parameters | {key: loaded(value) for key, value in outputs.items()})
    return outcome | {"layers": layer_tree()}


def play(name, parameters, outputs):
    """Load a stack, and count the coloured pixels at its first, middle and last times."""
    outcome = run_and_load(name, parameters, outputs)
    (layer,) = (each for each in QgsProject.instance().mapLayers().values() if isinstance(each, QgsMeshLayer))
    span, counts = layer.temporalProperties().timeExtent(), []
    for share in (0, 0.5, 1):
        moment = span.begin().addSecs(int(share * span.begin().secsTo(span.end())))
        settings = QgsMapSettings()
        settings.setLayers([layer])
        settings.setExtent(layer.extent())
        settings.setOutputSize(QSize(60, 40))
        settings.setIsTemporal(True)
        settings.setTemporalRange(QgsDateTimeRange(moment, moment.addSecs(3600)))
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        image = job.renderedImage()
        counts.append(sum(image.pixelColor(x, y).name() != "#ffffff" for x in range(60) for y in range(40)))
    return outcome | {"coloured": counts, "hours": span.begin().secsTo(span.end()) / 3600}


def too_large_to_play(name, parameters, outputs):
    with patch("icegis_qgis.stacks.MOST_VALUES", 1000):
        outcome = run_and_load(name, parameters, outputs)
    return outcome | {"sources": [layer.source() for layer in QgsProject.instance().mapLayers().values()]}


def print_page(name, parameters, pdf):
    """Load a result and print the layout that the menu makes of it."""
    from icegis_qgis import print_layout

    outcome = run_and_load(name, parameters, {"OUTPUT": "TEMPORARY_OUTPUT"})
    project = QgsProject.instance()
    layer = project.layerTreeRoot().children()[1].findLayers()[0].layer()
    layouts = [print_layout.make(project, layer.extent(), layer.crs()) for _ in range(2)]
    return outcome | _printed(layouts[0], pdf) | {"names": [layout.name() for layout in layouts]}


def print_project(path, pdf):
    assert QgsProject.instance().read(path)
    (layout,) = QgsProject.instance().layoutManager().printLayouts()
    return _printed(layout, pdf) | {"layers": layer_tree()}


def _printed(layout, pdf):
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.dpi, settings.textRenderFormat = 96, QgsRenderContext.TextFormatAlwaysText
    assert QgsLayoutExporter(layout).exportToPdf(pdf, settings) == 0
    frame, bar = layout.itemById("Map"), layout.itemById("Scale")
    return {"map_m": frame.extent().width(), "bar": [bar.unitsPerSegment() * bar.numberOfSegments(), bar.unitLabel()]}


def from_history(ice, weather, assets):
    """Run on NetCDF layers, then again, in a new project, with the values as Processing's history stores them."""
    steps = [
        ("exposure", "HAZARD", add(f'NETCDF:"{ice}":peak_radial_ice_mm', "ice", "gdal"), {"ASSETS": assets}),
        ("fragility", "STORM", f'NETCDF:"{weather}"', {"LINES": assets}),
    ]
    registry, context = QgsApplication.processingRegistry(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    stored = []
    for tool, name, value, others in steps:
        definition = registry.algorithmById(f"icegis:{tool}").parameterDefinition(name)
        text = definition.valueAsPythonString(value if isinstance(value, str) else value.id(), context)
        stored.append((f"icegis:{tool}", {name: ast.literal_eval(text), "OUTPUT": f"{tool} again.gpkg", **others}))
    QgsProject.instance().clear()
    return run_all(stored)


def replace_an_open_geopackage(sites, output):
    """Write twice into a GeoPackage whose layers are in the project, then once more while one is being edited."""
    theirs = add(f"{output}|layername=mine", "mine")
    runs = [run("icegis:risk", {"SITES": sites, "DAILY_INCOME": 1000, "OUTPUT": output})]
    ours = add(f"{output}|layername=risk", "risk")
    shown = [sum(feature["risk_usd"] for feature in ours.getFeatures())]
    again = {"SITES": sites, "DAILY_INCOME": 3000, "OUTPUT": output}
    runs += [run("icegis:risk", again), run("icegis:risk", again | {"OVERWRITE": True})]
    QgsApplication.processEvents()
    shown.append(sum(feature["risk_usd"] for feature in ours.getFeatures()))
    theirs.startEditing()
    runs.append(run("icegis:risk", again | {"OVERWRITE": True}))
    return {"runs": runs, "shown": shown, "their_features": len(list(theirs.getFeatures()))}


def dialogs(rows):
    """Open every algorithm's dialog, then run `spia` in the batch window with these rows."""
    from processing.gui.AlgorithmDialog import AlgorithmDialog
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    registry = QgsApplication.processingRegistry()
    for algorithm in registry.providerById("icegis").algorithms():
        AlgorithmDialog(algorithm.create()).deleteLater()
    ModelerParametersDialog(registry.createAlgorithmById("icegis:fragility"), QgsProcessingModelAlgorithm())
    batch = BatchAlgorithmDialog(registry.createAlgorithmById("icegis:spia"))
    panel = batch.mainWidget()
    panel.addRow(len(rows) - 1)
    for wrappers, row in zip(panel.wrappers, rows, strict=True):
        for wrapper in filter(None, wrappers):
            if (name := wrapper.parameterDefinition().name()) in row:
                wrapper.setParameterValue(row[name], panel.context_generator.processingContext())
    for position, row in enumerate(rows):
        panel.tblParameters.cellWidget(position + 1, panel.parameter_to_column["OUTPUT"]).setValue(row["OUTPUT"])
    batch.runAlgorithm()
    while QgsApplication.taskManager().count():  # later versions of QGIS run the rows in the background
        QgsApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    return True


def fill_in(name, stored, typed):
    """Open a dialog with values from history, type in some boxes, and give what each shows and what it would run."""
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    dialog = AlgorithmDialog(QgsApplication.processingRegistry().createAlgorithmById(name))
    dialog.setParameters(stored)
    wrappers, shown = dialog.mainWidget().wrappers, {}
    for key, text in typed.items():
        wrappers[key].wrappedWidget().findChild(QLineEdit).setText(text)
    for key, wrapper in wrappers.items():
        holder = wrapper.wrappedWidget()
        lines, lists = holder.findChildren(QLineEdit), holder.findChildren(QComboBox)
        shown[key] = [*(line.text() for line in lines), *(box.currentText() for box in lists)]
    return {"shown": shown, "values": {key: wrapper.parameterValue() for key, wrapper in wrappers.items()}}


def use_a_stand_in_window():
    """Processing's dialogs ask QGIS's main window for its canvas."""
    from qgis.gui import QgsMapCanvas

    window = QMainWindow()
    canvas = QgsMapCanvas(window)
    qgis.utils.iface = Mock(mainWindow=lambda: window, mapCanvas=lambda: canvas, activeLayer=lambda: None)
    qgis.utils.iface.browserModel = lambda: None


if __name__ == "__main__":
    faulthandler.enable()
    function, *arguments = json.load(sys.stdin)
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))
    if function == "in_turn" and arguments[0][0] == "dialogs":
        use_a_stand_in_window()
    start()
    print("ANSWER", json.dumps(globals()[function](*arguments), default=str), flush=True)
    os._exit(0)  # PyQGIS can crash while it is torn down
