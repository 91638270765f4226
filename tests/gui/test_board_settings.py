from PyQt6.QtWidgets import QLineEdit

from onlinebci.gui.choices import FILE, load_choices


def test_the_gain_is_offered_for_a_cyton_alone_and_is_remembered(user, home):
    user.flow.start()
    sources = user.page.sources
    user.pick(sources.gain, "8")
    assert user.context.choices.source_spec().gain == 8
    user.pick(sources.board, "ganglion")
    assert not sources.gain.isVisible()
    assert user.context.choices.source_spec().gain is None
    assert load_choices(home).gain == 8


def test_board_options_reach_the_source_and_a_password_is_neither_stored_nor_shown(user, home):
    user.flow.start()
    sources = user.page.sources
    user.type(sources.port, "COM3")
    assert not sources.board_options.isVisible()
    user.pick(sources.board, "brainflow:5")
    user.type(sources.board_options, "ip_address=127.0.0.1; other_info=hunter2;ip_address_aux=ann:hunter2@host")
    user.press("Return")
    spec = user.context.choices.source_spec()
    assert (spec.name, spec.port, spec.board_options["other_info"]) == ("brainflow:5", None, "hunter2")
    assert sources.board_options.echoMode() != QLineEdit.EchoMode.Normal
    assert "hunter2" not in (home / FILE).read_text(encoding="utf-8")
    assert load_choices(home).board_options == "ip_address=127.0.0.1"


def test_any_other_board_is_given_by_its_id(user):
    user.flow.start()
    user.pick(user.page.sources.board, "brainflow:")
    user.type(user.page.sources.board_id, "23")
    user.flow.start()
    assert user.page.sources.board_id.text() == "23"
    spec = user.context.choices.source_spec()
    assert (spec.name, spec.channels) == ("brainflow:23", None)
