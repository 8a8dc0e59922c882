"""The panel that shows a page of findings. Its tables can be selected and copied."""

from html import escape
from io import BytesIO
from typing import TYPE_CHECKING, Any

from qtpy import QtCore, QtGui, QtWidgets

from rpi_plugin.host.problems import for_window
from rpi_plugin.host.toolkit import Heading, Page

if TYPE_CHECKING:
    from rpi_plugin.host.session import Session

_FIGURE_WIDTH = 620  # pixels
_STYLE = "th, td { padding: 3px 8px; border-bottom: 1px solid #c4c8ce } table { border-collapse: collapse }"


def _cells(tag: str, texts: list[str]) -> str:
    cells = (
        f'<{tag} align="{"right" if column else "left"}">{escape(text)}</{tag}>'
        for column, text in enumerate(texts)
    )
    return f"<tr>{''.join(cells)}</tr>"


def _html(part: Any) -> str:
    if isinstance(part, str):
        tag = "h3" if isinstance(part, Heading) else "p"
        return f"<{tag}>{escape(for_window(part))}</{tag}>"
    rows = _cells("th", part.columns) + "".join(_cells("td", row) for row in part.rows)
    return f'<table cellspacing="0" style="margin-bottom: 10px">{rows}</table>' if part.rows else ""


class PagePanel(QtWidgets.QTextBrowser):  # type: ignore[misc]
    def __init__(self, name: str, session: "Session") -> None:
        super().__init__(objectName=name, openLinks=False)
        self.document().setDocumentMargin(12)
        self.document().setDefaultStyleSheet(_STYLE)
        self._session = session
        self._page: Page | None = None
        self.anchorClicked.connect(lambda _: self._open_document())

    def show_page(self, page: Page) -> None:
        self.clear()
        self._page, html = page, "".join(map(_html, page.parts))
        if page.figure is not None:
            from rpi_plugin.report.drawing import report_style

            with report_style(), BytesIO() as picture:
                figure = page.figure()
                figure.savefig(picture, format="png", dpi=2 * _FIGURE_WIDTH / figure.get_figwidth())
                image = QtGui.QImage.fromData(picture.getvalue())
            pixels = round(_FIGURE_WIDTH * self.devicePixelRatio())
            image = image.scaledToWidth(pixels, QtCore.Qt.TransformationMode.SmoothTransformation)
            self.document().addResource(QtGui.QTextDocument.ResourceType.ImageResource, "figure", image)
            html += f'<p><img src="figure" width="{_FIGURE_WIDTH}"></p>'
        if page.document is not None:
            html += f'<p><a href="document">Open {escape(page.document.name)}</a></p>'
        self.setHtml(html)

    def _open_document(self) -> None:
        with self._session.reporting():
            if self._page is not None and self._page.document is not None:
                self._session.toolkit.open_document(self._page.document)
