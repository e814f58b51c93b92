"""One Processing algorithm, made from a tool's declaration."""

from __future__ import annotations

import html
import re
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputString,
    QgsProcessingUtils,
)

from . import arguments, destinations, engine, layers, parameters, results
from .declarations import Declared, in_dialog_words, label

_SEARCH_WORDS = ["ice", "storm", "freezing rain", "icegis"]
_PREFIXES = {"warning": "Warning: ", "assumption": "Assumed: "}


class Algorithm(QgsProcessingAlgorithm):
    """Layers are looked up and loaded in the main thread. Only exporting and the engine run in the worker."""

    def __init__(self, tool: Declared) -> None:
        super().__init__()
        self._tool = tool
        self._values: dict[str, Any] = {}
        self._target: destinations.Target | None = None
        self._written: list[dict[str, Any]] = []
        self._findings: list[str] = []

    def createInstance(self) -> Algorithm:
        return Algorithm(self._tool)

    def name(self) -> str:
        return self._tool["name"]

    def displayName(self) -> str:
        return self._tool["title"]

    def group(self) -> str:
        return self._tool["group"]

    def groupId(self) -> str:
        return self.group().lower().replace(" ", "_")

    def tags(self) -> list[str]:
        return [*_SEARCH_WORDS, *self._tool["command"], *re.findall(r"[\w-]{4,}", self._tool["summary"].lower())]

    def icon(self) -> Any:
        return self.provider().icon() if self.provider() else super().icon()

    def shortDescription(self) -> str:
        return self._tool["summary"]

    def shortHelpString(self) -> str:
        tool = self._tool
        missing = engine.absence(QgsApplication.qgisSettingsDirPath())
        parts = [f'<p style="color: #b00020"><b>{html.escape(missing)}</b></p>'] if missing else []
        parts += [f"<p>{self._html(text)}</p>" for text in (tool["summary"], *tool["help"].split("\n\n")) if text]
        for parameter in tool["parameters"]:
            if not parameter["advanced"] and parameter["name"] != "overwrite":
                parts.append(f"<p><b>{html.escape(label(tool, parameter))}</b><br>{self._html(parameter['help'])}</p>")
        if any(parameter["advanced"] for parameter in tool["parameters"]):
            parts.append("<p>Hold the pointer over an advanced parameter to see what it means.</p>")
        return "".join(parts)

    def _html(self, text: str) -> str:
        escaped = html.escape(" ".join(in_dialog_words(self._tool, text).split()), quote=False)
        return re.sub(r"`(.+?)`", r"<i>\1</i>", escaped)

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self._tool["parameters"]:
            if parameter["kind"] != "output":
                for definition in parameters.definitions(self._tool, parameter):
                    self.addParameter(definition)
        if self._tool["writes"]:
            self.addParameter(destinations.definition(self._tool))
            for output in results.further_outputs(self._tool):
                self.addOutput(output)
        self.addOutput(QgsProcessingOutputString("FINDINGS", "Findings"))

    def validateInputCrs(self, given: dict[str, Any], context: Any) -> bool:
        """The engine converts between coordinate systems."""
        return True

    def checkParameterValues(self, given: dict[str, Any], context: Any) -> tuple[bool, str]:
        """QGIS's own check would refuse files that only the engine can read, and pass misspelt names."""
        try:
            self._read(given, context)
        except QgsProcessingException as error:
            return False, str(error)
        return True, ""

    def _read(self, given: dict[str, Any], context: Any) -> dict[str, Any]:
        if missing := engine.absence(QgsApplication.qgisSettingsDirPath()):
            raise QgsProcessingException(missing)
        return arguments.Reader(self, self._tool, given, context).values()

    def prepareAlgorithm(self, given: dict[str, Any], context: Any, feedback: Any) -> bool:
        try:
            self._values = self._read(given, context)
            if self._tool["writes"]:
                self._target = destinations.target(self._tool, given.get("OUTPUT"), self._values, context)
        except QgsProcessingException as error:
            feedback.reportError(str(error), True)
            return False
        return True

    def processAlgorithm(self, given: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        self._written, self._findings = [], []
        try:
            self._run(feedback)
        except engine.Cancelled:
            feedback.pushInfo("Cancelled. No partly written file is left.")
        except engine.EngineError as error:
            raise QgsProcessingException(in_dialog_words(self._tool, str(error))) from None
        finally:
            self._values = {}
            if self._target:
                self._target.remove_partial_files()
            for event in self._written:
                self.provider().written.emit(event["path"], event["layer"] or "")
        if feedback.isCanceled():
            return {}
        return {**results.values(self._tool, self._target, self._written), "FINDINGS": "\n".join(self._findings)}

    def _run(self, feedback: Any) -> None:
        python = engine.recorded_python(QgsApplication.qgisSettingsDirPath()) or ""
        steps: set[str] = set()
        with tempfile.TemporaryDirectory(prefix="icegis-", dir=QgsProcessingUtils.tempFolder()) as scratch:
            values = {name: layers.as_text(value, Path(scratch), feedback) for name, value in self._values.items()}
            if self._target:
                values["output"] = self._target.argument
            words = arguments.command_line(self._tool, values)
            feedback.pushCommandInfo(arguments.for_a_terminal(words))
            engine.run(python, words, lambda event: self._show(event, feedback, steps), feedback.isCanceled)

    def _show(self, event: dict[str, Any], feedback: Any, steps: set[str]) -> None:
        kind = event["event"]
        if kind == "progress":
            if event["label"] not in steps:
                steps.add(event["label"])
                feedback.setProgressText(event["label"])
            feedback.setProgress(min(100 * event["done"] / event["total"], 100) if event["total"] else 0)
        elif kind == "output":
            self._written.append(event)
            feedback.pushInfo(f"Wrote {event['path']}" + (f", layer {event['layer']}" if event["layer"] else ""))
        elif "message" in event:
            text = _PREFIXES.get(kind, "") + in_dialog_words(self._tool, event["message"])
            (feedback.pushWarning if kind == "warning" else feedback.pushInfo)(text)
            if kind == "finding":
                self._findings.append(text)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if self._target and self._target.project and not feedback.isCanceled():
            results.load(self._target, self._written, context)
        return {}
