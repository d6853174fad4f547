"""A lab's panels tiled into one PNG."""

import struct
import textwrap
import zlib
from typing import Any

import numpy as np

from midas_nb.labs.render.canvas import Canvas, blank, header_height
from midas_nb.labs.scene import Panel
from midas_nb.plots.colors import INK
from midas_nb.plots.style import compact_png, plain

# With three rows of controls this fits JupyterLab on a 1366 x 768 screen, side bar open.
WIDTH = 900
_ROW_HEIGHT = {1: 320, 2: 205}
_CROWDED_ROW = 165
_CAPTION_LINE, _CAPTION_CHARACTERS = 20, 115


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


class Picture:
    """The canvases of one lab, kept from one setting to the next."""

    def __init__(self) -> None:
        self.canvases: dict[tuple[int, int], Canvas] = {}
        self._headers: dict[int, int] = {}
        self._lines = np.empty((0, 0), np.uint8)

    @property
    def _pixels(self) -> Any:
        # Each line of a PNG starts with its filter's number, which stays 0: filtering costs
        # more time than it saves on flat colours.
        return self._lines[:, 1:].reshape(len(self._lines), WIDTH, 4)

    def render(self, rows: list[list[Panel]]) -> bytes:
        """Draw the panels, and return the whole as a quickly compressed PNG."""
        height = _ROW_HEIGHT.get(len(rows), _CROWDED_ROW)
        if len(self._lines) != height * len(rows):
            self._lines = np.zeros((height * len(rows), 1 + 4 * WIDTH), np.uint8)
        for row, panels in enumerate(rows):
            shares = np.cumsum([0, *(panel.frame.width for panel in panels)])
            edges = np.round(WIDTH * shares / shares[-1]).astype(int).tolist()
            widths = np.diff(edges).tolist()
            # A header never shrinks, or a legend that comes and goes would shake the axes.
            needed = max(map(header_height, panels, widths))
            header = self._headers[row] = min(max(needed, self._headers.get(row, 0)), height // 2)
            for column, (panel, width) in enumerate(zip(panels, widths, strict=True)):
                canvas = self.canvases.get((row, column))
                if canvas is None or canvas.size != (width, height):
                    canvas = self.canvases[row, column] = Canvas(width, height)
                tile = self._pixels[row * height : (row + 1) * height]
                tile[:, edges[column] : edges[column + 1]] = canvas.render(panel, header)
        size = struct.pack(">IIBBBBB", WIDTH, len(self._lines), 8, 6, 0, 0, 0)
        body = zlib.compress(self._lines.data, 1)
        parts = (_chunk(b"IHDR", size), _chunk(b"IDAT", body), _chunk(b"IEND", b""))
        return b"\x89PNG\r\n\x1a\n" + b"".join(parts)

    def captioned(self, paragraphs: list[str]) -> bytes:
        """The last picture over a caption, which stands in for the controls on a still page."""
        lines = [line for text in paragraphs for line in textwrap.wrap(text, _CAPTION_CHARACTERS)]
        lines = lines[:12]
        height = _CAPTION_LINE * len(lines) + 10
        agg = blank(WIDTH, height, "#f3f3f3")
        for index, line in enumerate(lines):
            level = 1 - (index + 1) * _CAPTION_LINE / height
            agg.figure.text(8 / WIDTH, level, plain(line), fontsize=10, color=INK)
        agg.draw()
        return compact_png(np.vstack([self._pixels, np.asarray(agg.buffer_rgba())]))
