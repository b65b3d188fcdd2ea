"""Lay out rows of panels on a figure.

Sizes are fixed in inches: an automatic layout of fifty panels takes longer than drawing them.
"""

import io
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from zolofilter.report.style import dress, house_style

WIDTH = 10.0
LEFT, RIGHT = 0.75, 0.55
_GUTTER, _TIGHT_GUTTER = 0.66, 0.52
_HEADING, _BELOW = 0.32, 0.52
_TITLE_LINE = 0.16
_DPI = 150
_SVG_PATH = re.compile(rb'<path d="[^"]*"')
_WINDOW_PIXELS = (1800, 950)
# No dates, so that the same filter gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
}


@dataclass(frozen=True)
class Panel:
    """One set of axes: its label, what draws it, and its width relative to its neighbours."""

    label: str
    draw: Callable[[Axes], None]
    weight: float = 1.0


@dataclass(frozen=True)
class Block:
    """Panels under one heading, `height` inches tall, wrapped after `columns` of them."""

    heading: str
    panels: Sequence[Panel]
    height: float
    columns: int = 2
    title_lines: int = 1

    @property
    def rows(self) -> int:
        """How many rows the panels take."""
        return math.ceil(len(self.panels) / self.columns)

    @property
    def pitch(self) -> float:
        """The height of a row, with its titles and tick labels."""
        return self.title_lines * _TITLE_LINE + self.height + _BELOW

    @property
    def full_height(self) -> float:
        """The height of the block, with its heading."""
        return _HEADING + self.rows * self.pitch

    def boxes(self) -> list[tuple[float, float, float]]:
        """Return the left edge, the depth of the lower edge and the width of each panel."""
        across = math.ceil(len(self.panels) / self.rows)
        gutter = _GUTTER if across < 4 else _TIGHT_GUTTER
        weights = [panel.weight for panel in self.panels[:across]]
        unit = (WIDTH - LEFT - RIGHT - gutter * (across - 1)) / sum(weights)
        places = (divmod(index, across) for index in range(len(self.panels)))
        return [
            (
                LEFT + unit * sum(weights[:column]) + gutter * column,
                _HEADING + (row + 1) * self.pitch - _BELOW,
                unit * weights[column],
            )
            for row, column in places
        ]


class Sheet(Figure):
    """A figure that pyplot does not hold, and that can still show itself."""

    def fill(self, blocks: Sequence[Block], top: float = 0.0) -> None:
        """Draw the blocks one under the other, below a margin of `top` inches."""
        self._top = top
        self._blocks = [
            (block, [self.add_axes((0, 0, 1, 1), label=panel.label) for panel in block.panels])
            for block in blocks
        ]
        self._arrange(columns=1)
        for block, panels_axes in self._blocks:
            for panel, axes in zip(block.panels, panels_axes, strict=True):
                dress(axes)
                panel.draw(axes)
            panels_axes[0].annotate(
                block.heading,
                (0, 1),
                (0, 7 + 72 * _TITLE_LINE * block.title_lines),
                xycoords="axes fraction",
                textcoords="offset points",
                fontsize=10.5,
                fontweight="bold",
            )

    def _arrange(self, columns: int) -> None:
        total = sum(block.full_height for block, _ in self._blocks)
        depths, corners, done = [self._top] * columns, [], 0.0
        for block, _ in self._blocks:
            column = int((done + block.full_height / 2) / total * columns)
            corners.append((column * WIDTH, depths[column]))
            depths[column] += block.full_height
            done += block.full_height
        width, height = columns * WIDTH, max(depths)
        self.set_size_inches(width, height)
        for (block, panels_axes), (x, y) in zip(self._blocks, corners, strict=True):
            for axes, (left, depth, across) in zip(panels_axes, block.boxes(), strict=True):
                bottom = 1 - (y + depth) / height
                axes.set_position(
                    ((x + left) / width, bottom, across / width, block.height / height)
                )
                axes.set_in_layout(True)

    def show(self, warn: bool = True) -> None:
        """Open a window, with the panels in two columns to suit a screen."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            self._arrange(columns=2)
            self.set_dpi(min(_WINDOW_PIXELS / self.get_size_inches()))
            # pyplot.figure(self) would do, but only from matplotlib 3.11.
            adopt: Any = lambda *_, **__: self  # noqa: E731
            pyplot.figure(FigureClass=adopt)
        pyplot.show()

    def _repr_png_(self) -> bytes:
        # IPython knows how to show a Figure only once pyplot has been used.
        return rendered(self, "png", dpi=100)


def rendered(sheet: Figure, kind: str, dpi: int = _DPI) -> bytes:
    """Return the content of a "png", "svg" or "pdf" file."""
    buffer = io.BytesIO()
    with house_style():
        sheet.savefig(buffer, format=kind, dpi=dpi, metadata=_METADATA[kind])
    content = buffer.getvalue()
    return _SVG_PATH.sub(_shortened, content) if kind == "svg" else content


def _shortened(path: re.Match[bytes]) -> bytes:
    """Keep a path to a hundredth of a point, which halves the size of the file."""
    return re.sub(rb"(\.\d\d)\d+", rb"\1", path[0]).replace(b" \nL ", b" ")
