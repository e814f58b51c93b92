"""What QGIS loads: the Processing provider, the ready model and the menu."""

from __future__ import annotations

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication

from . import engine
from .provider import Provider

MENU = "&icegis"


class Plugin:
    """The plugin's life in QGIS."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._action: Any = None
        self._dialog: Any = None

    def initProcessing(self) -> None:
        """Add the tools. qgis_process calls only this."""
        if self._provider is None:
            _copy_models()  # first, because QGIS reads its models again when a provider arrives
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        """Add the tools and the menu, and offer set-up if there is no engine."""
        from qgis.PyQt.QtWidgets import QAction, QPushButton

        self.initProcessing()
        self._action = QAction(Provider.picture(), "Set up the engine…", self._iface.mainWindow())
        self._action.setObjectName("icegisSetUp")
        self._action.triggered.connect(self.show_setup)
        self._iface.addPluginToMenu(MENU, self._action)
        if engine.absence(QgsApplication.qgisSettingsDirPath()):
            bar = self._iface.messageBar()
            notice = bar.createMessage("icegis", "One more step: its tools need their engine.")
            button = QPushButton("Set up the engine…")
            button.clicked.connect(self.show_setup)
            button.clicked.connect(notice.dismiss)
            notice.layout().addWidget(button)
            bar.pushWidget(notice, Qgis.MessageLevel.Info, 0)

    def show_setup(self) -> None:
        """Open the set-up window."""
        from .setup_dialog import SetupDialog

        if self._dialog is None:
            self._dialog = SetupDialog(self._iface.mainWindow())
        self._dialog.show()
        self._dialog.raise_()

    def unload(self) -> None:
        """Take out the tools and the menu."""
        if self._dialog is not None:
            self._dialog.reject()
        if self._action is not None:
            self._iface.removePluginMenu(MENU, self._action)
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("icegis")
        self._provider = self._action = None


def _copy_models() -> None:
    """Put our models among the user's own, where they can be edited. An edited one is left alone."""
    folder = Path(QgsApplication.qgisSettingsDirPath(), "processing", "models")
    with suppress(OSError):  # a read-only profile still gets the tools
        folder.mkdir(parents=True, exist_ok=True)
        for model in Path(__file__).with_name("models").glob("*.model3"):
            if not (folder / model.name).exists():
                shutil.copyfile(model, folder / model.name)
