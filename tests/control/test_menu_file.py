import pytest
from hypothesis import given
from hypothesis import strategies as st

from onlinebci.base.errors import InputError
from onlinebci.control.menu import Menu, MenuItem
from onlinebci.control.menu_file import load_menu, save_menu
from onlinebci.storage.toml import is_text

names = st.text(min_size=1, max_size=12).filter(is_text).map(str.strip)
items = st.recursive(
    st.builds(MenuItem, names, names),
    lambda inner: st.builds(MenuItem, names, names, st.lists(inner, min_size=1, max_size=3).map(tuple)),
    max_leaves=4,
)


@given(st.lists(items, min_size=1, max_size=3))
def test_any_names_come_back_as_they_were_saved(tmp_path_factory, listed):
    path = tmp_path_factory.mktemp("menu") / "menu.toml"
    save_menu(Menu(tuple(listed)), path)
    assert load_menu(path) == Menu(tuple(listed))


def test_an_item_may_open_another_file(tmp_path):
    (tmp_path / "top.toml").write_text('items = ["Tea", {label = "Lights", menu = "lights.toml"}]')
    (tmp_path / "lights.toml").write_text('items = ["On", "Off"]')
    assert load_menu(tmp_path / "top.toml").commands() == ("Tea", "On", "Off")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('items = ["Tea", {label = "Again", menu = "top.toml"}]', "contains itself"),
        ('items = ["Tea", {label = "More", menu = "other.toml"}]', r"contains itself, through .*other\.toml"),
        ('items = ["Tea", {label = "More", menu = "absent.toml"}]', r"absent\.toml"),
        ('items = ["Tea", {label = "More", items = []}]', "must have 1 to 64 items"),
        ('items = ["Tea", 5]', "Item 2 .* needs a short label"),
        ('version = 3\nitems = ["Tea"]', "Upgrade onlinebci"),
    ],
)
def test_a_bad_menu_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "top.toml").write_text(text)
    (tmp_path / "other.toml").write_text('items = [{label = "Top", menu = "top.toml"}]')
    with pytest.raises(InputError, match=cause):
        load_menu(tmp_path / "top.toml")
