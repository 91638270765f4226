import os

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from onlinebci.gui.choices import FILE
from onlinebci.gui.outputs.forms import form_for, output_words
from onlinebci.gui.pages.options import OptionsPage
from tests.outputs.receivers import Arduino, free_port, opened


@pytest.fixture
def picker(user):
    user.flow.start()
    user.click("Options")
    return user.reach(OptionsPage).outputs


def add(user, picker, kind, /, **fields):
    picker.add.showPopup()
    view = picker.add.view()
    view.setCurrentIndex(picker.add.model().index(picker.add.findData(kind), 0))
    QTest.keyClick(view, Qt.Key.Key_Return)
    card = picker.cards[0]
    for key, text in fields.items():
        user.type(card.inputs[key].lineEdit() if key == "port" else card.inputs[key], text)
    return card


def test_a_lamp_is_picked_and_tried_and_its_port_is_free_afterwards(user, picker):
    with Arduino() as arduino:
        add(user, picker, "serial", port=arduino.port, more="boot=0&lamp=a lamp")
        user.read("Not tried yet")
        user.click("Try it")
        user.read("\N{CHECK MARK} Connected")
        assert arduino.lines(1) == ["a lamp"]
        arduino.unplug()
        user.read("\N{BALLOT X} Lost; trying again")
        arduino.plug()
        user.read("\N{CHECK MARK} Connected")
        user.click("Done")
        user.until(lambda: user.window.idle)
        assert user.context.choices.outputs == (f"serial:{arduino.port}?boot=0&lamp=a lamp",)
        with opened(user.context.choices.outputs[0]) as output:
            assert output.state().connected


def test_an_absent_broker_is_shown_and_its_password_is_neither_shown_nor_stored(user, picker, home, monkeypatch):
    monkeypatch.setenv("ONLINEBCI_MQTT_PASSWORD", "")
    address = f"127.0.0.1:{free_port()}"
    card = add(user, picker, "mqtt", broker=address, user="ann", password="sesame")
    card.inputs["discovery"].setChecked(True)
    user.click("Try it")
    user.read("No MQTT broker answers")
    assert "Not connected" in user.text()
    assert "sesame" not in user.text() + card.inputs["password"].displayText()
    user.click("Done")
    assert user.context.choices.outputs == (f"mqtt://ann@{address}/?discovery",)
    assert os.environ["ONLINEBCI_MQTT_PASSWORD"] == "sesame"
    assert "sesame" not in (home / FILE).read_text(encoding="utf-8")


def test_a_class_is_tried_as_a_decision_and_nothing_is_sent_before(user, picker, receiver):
    card = add(user, picker, "udp", address=receiver.url.removeprefix("udp://"))
    user.pick(card.name, "right")
    user.click("Try it")
    user.read('Sent "right"')
    assert [event["label"] for event in receiver.events("decision")] == ["right"]
    assert not receiver.events("command")


@pytest.mark.parametrize(
    "url",
    [
        "serial:COM3?baud=115200&left=L&right=%26",
        "mqtts://ann@home@broker.example:8883/a/b?discovery&cafile=C:\\ca.pem",
        "mqtt://broker.example/bci?discovery=ha",
        "ws://127.0.0.1:8765?origin=https://a.example&origin=null",
        "keys:hold,left=a,call for help=?",
        "keys:hold=h",
        "osc://[::1]:9001",
        "lsl:lab",
    ],
)
def test_a_remembered_url_comes_through_the_fields_whole(url):
    form = form_for(url)
    assert form.url(form.values(url)) == url
    assert output_words(url).startswith(form.title)
