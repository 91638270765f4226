"""A person's home menu, and the plans and the words for choosing with it."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import fmean

from onlinebci.control.choosing.options import Choosing
from onlinebci.control.choosing.pace import expected_seconds
from onlinebci.control.menu import HOME_MENU, YES_OR_NO, Menu
from onlinebci.control.menu_file import load_menu
from onlinebci.decoding.model import Model
from onlinebci.gui.choices import live_plan
from onlinebci.gui.context import Context
from onlinebci.gui.words import roughly
from onlinebci.session.plan import Plan
from onlinebci.storage.subjects import subject_folder

FILE = "menu.toml"


def own_menu_path(context: Context, subject: str) -> Path:
    return subject_folder(context.home, subject) / FILE


def home_menu(context: Context, subject: str) -> Menu:
    """The person's own, or else the file that the window's choices name, or else the built-in one."""
    if (own := own_menu_path(context, subject)).exists():
        return load_menu(own)
    return load_menu(context.choices.menu) if context.choices.menu else HOME_MENU


def menu_plan(before: Plan, model: Model, menu: Menu) -> Plan:
    """The menu, always on."""
    return replace(live_plan(before, model), seed=None, choosing=Choosing(menu, unattended=True, count=0))


def question_plan(before: Plan, model: Model) -> Plan:
    """Yes or no, once."""
    return replace(live_plan(before, model), seed=None, choosing=Choosing(YES_OR_NO))


def pace_words(model: Model, menu: Menu, *, unattended: bool) -> str:
    """The mean over the menu's commands, each through all the menus that lead to it."""

    @cache
    def seconds(n_items: int) -> float:
        return expected_seconds(model, n_items, unattended)

    # An inner menu also has an item that leads back.
    inner = fmean(sum(seconds(len(item.items) + 1) for item in path[:-1]) for path in menu.paths())
    what = "a choice" if unattended else "an answer"
    return f"With this model, {what} takes {roughly(seconds(len(menu.items)) + inner)}."
