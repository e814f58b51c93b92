"""Run by QGIS's own Python. Reads a function's name and arguments as JSON, loads the plugin, and prints the answer."""

import json
import os
import sys
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer

PLUGIN = "icegis_qgis"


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


def toolbox():
    provider = QgsApplication.processingRegistry().providerById("icegis")
    algorithms = {
        algorithm.id(): {
            "group": algorithm.group(),
            "help": algorithm.shortHelpString(),
            "types": {each.name(): each.type() for each in algorithm.parameterDefinitions()},
            "advanced": [
                each.name() for each in algorithm.parameterDefinitions() if each.flags() & each.Flag.FlagAdvanced
            ],
        }
        for algorithm in provider.algorithms()
    }
    return {"warning": provider.warningMessage(), "algorithms": algorithms}


def set_up_engine():
    """Press the button in the set-up window."""
    from icegis_qgis.setup_dialog import SetupDialog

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


def exposure_of_layers(lines, ice):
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
    edited.startEditing()
    edited.deleteFeatures([feature.id() for feature in edited.getFeatures("name = 'SWPPD'")])
    inputs = {
        "plain": plain.id(),
        "filtered": filtered.id(),
        "selected": QgsProcessingFeatureSourceDefinition(selected.id(), True),
        "memory": memory.id(),
        "database": add("dbname='db.sqlite' table=\"db\" (geometry)", "database", "spatialite").id(),
        "edited": edited.id(),
    }
    hazard = add(ice, "ice", "gdal").id()
    return {
        kind: run("icegis:exposure", {"ASSETS": assets, "HAZARD": hazard, "OUTPUT": f"{kind}.gpkg"})
        for kind, assets in inputs.items()
    }


def loaded(output):
    return QgsProcessingOutputLayerDefinition(output, QgsProject.instance())


def layer_tree():
    def legend(layer):
        if isinstance(layer, QgsRasterLayer):
            return [label for label, _ in layer.renderer().legendSymbologyItems()]
        return [item.label() for item in layer.renderer().legendSymbolItems()] if layer.renderer() else []

    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    return {node.name(): {"visible": node.isVisible(), "legend": legend(node.layer())} for node in nodes}


def run_and_load(name, parameters, outputs):
    outcome = run(name, parameters | {key: loaded(value) for key, value in outputs.items()})
    return outcome | {"layers": layer_tree()}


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

    registry = QgsApplication.processingRegistry()
    for algorithm in registry.providerById("icegis").algorithms():
        AlgorithmDialog(algorithm.create()).deleteLater()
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


def use_a_stand_in_window():
    """Processing's dialogs ask QGIS's main window for its canvas."""
    from unittest.mock import Mock

    from qgis.gui import QgsMapCanvas
    from qgis.PyQt.QtWidgets import QMainWindow

    window = QMainWindow()
    canvas = QgsMapCanvas(window)
    qgis.utils.iface = Mock(mainWindow=lambda: window, mapCanvas=lambda: canvas, activeLayer=lambda: None)
    qgis.utils.iface.browserModel = lambda: None


if __name__ == "__main__":
    function, *arguments = json.load(sys.stdin)
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))
    if function == "dialogs":
        use_a_stand_in_window()
    start()
    print("ANSWER", json.dumps(globals()[function](*arguments), default=str), flush=True)
    os._exit(0)  # PyQGIS can crash while it is torn down
