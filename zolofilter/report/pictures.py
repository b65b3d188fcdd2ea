"""Put the panels together."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from zolofilter.report import style
from zolofilter.report.gain import close_up_block, gain_block, passband_block
from zolofilter.report.lettering import legible
from zolofilter.report.phase import delay_band_block, phase_block
from zolofilter.report.roots import roots_block
from zolofilter.report.sheet import LEFT, RIGHT, WIDTH, Block, Sheet
from zolofilter.report.subject import Subject
from zolofilter.report.transients import chirp_block, response_block

_BLOCKS = (
    gain_block,
    passband_block,
    close_up_block,
    phase_block,
    delay_band_block,
    roots_block,
    response_block,
    chirp_block,
)
_HEADER_INCHES = 0.95
_NAME_POINTS, _NAME_INCHES = 15, 6.4


def all_blocks(subject: Subject) -> list[Block]:
    """Return the groups of panels that have something to show, in reading order."""
    return [block for make in _BLOCKS if (block := make(subject)).panels]


def sheet_of(blocks: Sequence[Block], top: float = 0.0) -> Sheet:
    """Draw blocks on a new figure, below a margin of `top` inches."""
    with style.house_style():
        sheet = Sheet()
        sheet.fill(blocks, top)
    return sheet


def figure(subject: Subject) -> Figure:
    """Draw every panel on one figure, under the filter's name and verdict."""
    with style.house_style():
        sheet = sheet_of(all_blocks(subject), _HEADER_INCHES)
        _draw_header(subject, sheet)
    return sheet


def _draw_header(subject: Subject, sheet: Sheet) -> None:
    def at(right: float, down: float) -> dict:
        shift = ScaledTranslation(right, -down, sheet.dpi_scale_trans)
        return {"x": 0, "y": 1, "transform": sheet.transFigure + shift, "parse_math": False}

    name, families = legible(subject.name[:200])
    title = sheet.text(s=name, fontsize=_NAME_POINTS, fontfamily=families, **at(LEFT, 0.48))
    while (excess := title.get_window_extent().width / sheet.dpi / _NAME_INCHES) > 1:
        name = name[: int(len(name) / excess) - 1]
        title.set_text(f"{name}…")
    sheet.text(s=subject.summary, color=style.MUTED, fontsize=9.5, **at(LEFT, 0.72))
    for cascade, down in zip(subject.cascades, (0.48, 0.72), strict=False):
        colour = style.PASS if cascade.verification.ok else style.FAILURE
        sheet.text(
            s=cascade.verdict,
            color=colour,
            fontsize=9.5,
            weight="bold",
            ha="right",
            **at(WIDTH - RIGHT, down),
        )
