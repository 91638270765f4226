"""How a round of choosing is drawn."""

from dataclasses import replace
from itertools import combinations

import pytest
from PyQt6.QtCore import QRectF

from onlinebci.control.menu import menu_of
from onlinebci.gui import theme
from onlinebci.gui.views.choice import ChoiceBoard, example_round
from tests.gui.driving import pixels_of

HANDS = ("left", "right")


@pytest.fixture
def board_of(qtbot):
    def make(n_items, classes=HANDS):
        board = ChoiceBoard(classes, example_round(menu_of(map(str, range(n_items))), classes))
        qtbot.addWidget(board)
        board.resize(1200, 520)
        return board

    return make


def show(board, **changes):
    """The same round with these fields of every item changed, once all has come to rest."""
    items = tuple(
        replace(item, **{name: values[i] for name, values in changes.items()})
        for i, item in enumerate(board.choice.items)
    )
    board.show_choice(replace(board.choice, items=items), elapsed_s=10)
    board.show_choice(board.choice, elapsed_s=10)


def colours(board):
    image = board.grab().toImage()
    return [image.pixelColor(int(tile.left() + 2), int(tile.center().y())).name() for tile in board.tiles()]


@pytest.mark.parametrize("n_items", [2, 8, 9, 26, 64])
@pytest.mark.parametrize("classes", [HANDS, ("right", "rest"), ("left", "right", "feet"), ("letter", "rotation")])
def test_each_item_is_in_view_in_its_sides_colour_and_clear_of_the_cross(board_of, n_items, classes):
    board = board_of(n_items, classes)
    tiles = board.tiles()
    assert colours(board) == [theme.class_colour(item.side, classes) for item in board.choice.items]
    assert all(QRectF(board.rect()).contains(tile) for tile in tiles)
    assert not any(one.intersects(other) for one, other in combinations(tiles, 2))
    assert not any(tile.left() < 640 and tile.right() > 560 for tile in tiles)


@pytest.mark.parametrize(
    ("classes", "on_the_right"), [(HANDS, "right"), (("right", "rest"), "right"), (("left", "feet"), "feet")]
)
def test_an_item_of_a_short_menu_keeps_its_row_and_slides_to_its_side(board_of, classes, on_the_right):
    board = board_of(2, classes)
    rows = [tile.top() for tile in board.tiles()]
    for sides in (classes, classes[::-1]):
        show(board, side=sides)
        assert [tile.center().x() > 600 for tile in board.tiles()] == [side == on_the_right for side in sides]
        assert [tile.top() for tile in board.tiles()] == rows


def test_an_item_of_a_long_menu_never_moves(board_of):
    board = board_of(12)
    before = board.tiles()
    show(board, side=["right"] * 12)
    assert board.tiles() == before
    assert set(colours(board)) == {theme.RIGHT}


def test_an_items_bar_is_as_long_as_it_is_near(board_of):
    board, lengths = board_of(2), []
    for nearness in (0.25, 1.0):
        show(board, nearness=[nearness, 0])
        tile = board.tiles()[0]
        image, y = board.grab().toImage(), int(tile.bottom() - 17)
        lengths.append(sum(image.pixelColor(x, y).name() == theme.TEXT for x in range(int(tile.right()))))
    assert lengths[1] > 0.9 * tile.width()
    assert lengths[0] == pytest.approx(lengths[1] / 4, abs=3)


def test_during_imagery_only_the_cross_at_the_centre_is_bright(board_of):
    board = board_of(6)
    board.show_choice(replace(board.choice, stage="imagining"), 0)
    assert len(pixels_of(board, theme.LEFT)) == len(pixels_of(board, theme.RIGHT)) == 0
    assert pixels_of(board, theme.TEXT) == pytest.approx(0.5, abs=0.05)
