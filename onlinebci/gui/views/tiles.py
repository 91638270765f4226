"""The home menu: a tile for each item, one of them marked."""

import math

from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QPainter

from onlinebci.control.menu import Menu
from onlinebci.gui import theme
from onlinebci.gui.theme import px
from onlinebci.gui.views.canvas import CENTRE, Canvas, fill, paragraph, write
from onlinebci.gui.views.pictures import draw_mark
from onlinebci.gui.words import class_name


class Tiles(Canvas):
    def __init__(self, menu: Menu) -> None:
        super().__init__("Menu", theme.BACK, (300, 200))
        self._menu = menu
        self.marked = 0
        self.chosen: int | None = None

    def show_state(self, marked: int, chosen: int | None) -> None:
        if (marked, chosen) != (self.marked, self.chosen):
            self.marked, self.chosen = marked, chosen
            self.setAccessibleDescription(self._menu.items[marked].label)
            self.update()

    def draw(self, painter: QPainter) -> None:
        menu, count = self._menu, len(self._menu.items)
        how = f"{class_name(menu.move)} moves on.   {class_name(menu.select)} selects."
        write(painter, QRectF(0, 0, self.width(), px(44)), how, px(22), theme.DIM)
        columns = count if count <= 3 else math.ceil(math.sqrt(1.5 * count))
        rows = math.ceil(count / columns)
        width, height = min(self.width() / columns, px(380)), min((self.height() - px(50)) / rows, px(280))
        left, top = (self.width() - columns * width) / 2, (self.height() + px(50) - rows * height) / 2
        for i, item in enumerate(menu.items):
            tile = QRectF(left + i % columns * width, top + i // columns * height, width, height).adjusted(7, 7, -7, -7)
            marked = i == self.marked
            fill(painter, theme.TEXT if marked else theme.RAISED)
            painter.drawRoundedRect(tile, 14, 14)
            size, colour = min(px(38), height / 3.5, width / 7.5), theme.BACK if marked else theme.TEXT
            paragraph(painter, tile.adjusted(10, 4, -10, -4), item.label, size, colour, CENTRE, marked)
            if i == self.chosen:
                radius = min(px(28), height / 6)
                draw_mark(painter, tile.topRight() + QPointF(-radius - 8, radius + 8), radius, True)
