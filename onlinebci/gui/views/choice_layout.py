"""Where the items of a choice lie. None leaves its row or its cell, so nobody has to search for theirs twice."""

import math

from PyQt6.QtCore import QRectF

from onlinebci.gui.theme import px

_MOST_ROWS = 8  # more would be too low for a drawing and a name on a laptop's screen
_CROWD = 24  # with more items, the centre gives up some of its room
_GAP = 5
_SHAPE = 2.4  # a tile's width over its height, at which a name of two words is largest


def slides(n_items: int, n_classes: int) -> bool:
    """Whether each item has a row to itself, in which it slides to its side. If not, only its colour and sign tell."""
    return n_classes == 2 and n_items <= _MOST_ROWS


def centre_width(area: QRectF, n_items: int) -> float:
    """Of the strip down the middle that is kept free for the fixation cross."""
    return min(px(170 if n_items <= _CROWD else 100), area.width() / 5)


def row_tile(area: QRectF, n_items: int, index: int, lean: float) -> QRectF:
    """`lean` is from -1 for the left side to 1 for the right. Both sides lie close to the centre."""
    gutter = centre_width(area, n_items)
    width, height = min(px(400), (area.width() - gutter) / 2), min(px(130), area.height() / n_items)
    left = area.center().x() - width / 2 + lean * (gutter + width) / 2
    return _spaced(QRectF(left, area.center().y() + (index - n_items / 2) * height, width, height))


def grid_tiles(area: QRectF, n_items: int) -> list[QRectF]:
    """In reading order, with as many columns on either side of the centre."""
    gutter = centre_width(area, n_items)

    def cell(columns: int) -> tuple[float, float]:
        rows = math.ceil(n_items / columns)
        return min(px(400), (area.width() - gutter) / columns), min(px(130), area.height() / rows)

    columns = max(range(2, 12, 2), key=lambda columns: min(cell(columns)[0] / _SHAPE, cell(columns)[1]))
    width, height = cell(columns)
    top = area.center().y() - math.ceil(n_items / columns) * height / 2
    tiles = []
    for index in range(n_items):
        row, column = divmod(index, columns)
        offset = column - columns // 2
        left = area.center().x() + offset * width + math.copysign(gutter / 2, offset)
        tiles.append(_spaced(QRectF(left, top + row * height, width, height)))
    return tiles


def _spaced(cell: QRectF) -> QRectF:
    gap = min(px(_GAP), cell.height() / 18)
    return cell.adjusted(gap, gap, -gap, -gap)
