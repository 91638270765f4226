"""What the person looks at: a cross, a prompt or a few words, always at the centre."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QPainter

from onlinebci.gui import theme
from onlinebci.gui.views.canvas import CENTRE, Canvas, around, paragraph, write
from onlinebci.gui.views.pictures import DRAWN, draw_arrow, draw_mark, prompt_pixmap
from onlinebci.gui.words import class_name


@dataclass(frozen=True)
class Scene:
    kind: Literal["words", "calm", "cross", "cue", "hit", "miss", "answer"] = "words"
    title: str = ""
    """For a cue, its class."""
    detail: str = ""


def answer_scene(cue: str, decision: str | None) -> Scene:
    if decision == cue:
        return Scene("hit", "Hit", class_name(cue))
    return Scene("miss", "Miss", f"Read as: {class_name(decision)}" if decision else "Not sure enough to decide")


def choice_scene(label: str | None) -> Scene:
    """The end of a choice, large enough to be read from the foot of a bed."""
    return Scene("words", "No answer") if label is None else Scene("answer", label)


class Stage(Canvas):
    def __init__(self, classes: Sequence[str], ground: str = theme.BACK) -> None:
        super().__init__("Cue", ground, (90, 110))
        self.classes = classes
        self.scene = Scene()

    def show_scene(self, scene: Scene) -> None:
        if scene != self.scene:
            self.scene = scene
            self.setAccessibleDescription(f"{scene.title} {scene.detail}")
            self.update()

    def draw(self, painter: QPainter) -> None:
        scene, width, height = self.scene, self.width(), self.height()
        side = min(0.68 * height, 0.72 * width)
        centre = QPointF(width / 2, height / 2)
        if scene.kind == "cross":
            painter.setPen(theme.pen(theme.TEXT, side / 40))
            for arm in (QPointF(side / 7, 0), QPointF(0, side / 7)):
                painter.drawLine(centre - arm, centre + arm)
        elif scene.kind == "cue":
            self._draw_cue(painter, centre, side)
        elif scene.kind == "answer":
            # It gets no tick and no green, as either would make "No" look like yes.
            box = around(centre, 0.9 * width, 0.8 * height)
            paragraph(painter, box, scene.title, min(height / 3, width / 6), theme.TEXT, CENTRE, True)
        elif scene.kind in ("hit", "miss"):
            draw_mark(painter, centre - QPointF(0, side / 10), side / 5, scene.kind == "hit")
            write(painter, around(centre + QPointF(0, side / 4), width, side), scene.title, side / 8, bold=True)
            detail = around(centre + QPointF(0, side / 2.4), width, side)
            write(painter, detail, scene.detail, max(theme.px(15), side / 15), theme.DIM)
        else:
            size, calm = min(theme.px(40), width / 9), scene.kind == "calm"
            title = around(centre - QPointF(0, size * bool(scene.detail)), width - 16, 2 * size)
            write(painter, title, scene.title, size, theme.DIM if calm else theme.TEXT, bold=not calm)
            measure = min(width - 16, theme.px(820))
            box = QRectF((width - measure) / 2, centre.y() + size / 4, measure, height / 2 - size / 4)
            paragraph(painter, box, scene.detail, theme.px(21), theme.DIM, Qt.AlignmentFlag.AlignHCenter)

    def _draw_cue(self, painter: QPainter, centre: QPointF, side: float) -> None:
        label = self.scene.title
        colour = theme.class_colour(label, self.classes)
        if label not in DRAWN:
            paragraph(
                painter, around(centre, 0.94 * self.width(), side), class_name(label), side / 4, colour, CENTRE, True
            )
            return
        pixmap = prompt_pixmap(label, colour, round(side), self.devicePixelRatioF())
        painter.drawPixmap(around(centre, side, side).topLeft().toPoint(), pixmap)
        if direction := {"left": -1, "right": 1}.get(label):
            draw_arrow(painter, centre + QPointF(direction * 0.5 * side, 0), side / 11, direction, colour)
        caption = around(centre + QPointF(0, 0.61 * side), self.width(), side)
        write(painter, caption, class_name(label), max(theme.px(15), side / 9), colour, bold=True)
