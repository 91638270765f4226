import json
import threading

import pytest
from websockets.sync.client import connect

from onlinebci.outputs import trial
from tests.outputs.receivers import Arduino, Mosquitto, free_port
from tests.sources.links import wait_until


def test_an_item_goes_as_a_command_and_a_class_as_a_decision(cli, tmp_path):
    with Arduino() as arduino, Mosquitto(tmp_path) as broker:
        heard = broker.subscribe("bci/+")
        outputs = ["--output", f"serial:{arduino.port}?boot=0", "--output", broker.url]
        assert f"Serial {arduino.port}: sent lamp" in cli("send", "lamp", *outputs).stdout
        result = json.loads(cli("send", "feet", *outputs, "--json").stdout)
        assert (result["sent"], [each["connected"] for each in result["outputs"]]) == ("feet", [True, True])
        assert arduino.lines(2) == ["lamp", "feet"]
        wait_until(lambda: {("bci/command", "lamp"), ("bci/decision", "feet")} <= set(heard))


def test_with_no_name_a_menu_is_announced_and_nothing_is_switched(cli, tmp_path):
    with Mosquitto(tmp_path) as broker:
        heard = broker.subscribe()
        assert "connected" in cli("send", "--output", f"{broker.url}?discovery", "--menu", "home").stdout
        wait_until(lambda: ("bci/availability", "offline") in heard)
    topics = {topic for topic, _ in heard}
    assert "homeassistant/device_automation/bci/command_lamp/config" in topics
    assert "bci/command" not in topics


def test_it_waits_for_a_page_and_says_when_none_came(cli, monkeypatch):
    url, heard = f"ws://127.0.0.1:{free_port()}", []

    def page():
        try:
            with connect(url) as link:
                heard.extend(json.loads(text)["name"] for text in link)
        except ConnectionRefusedError:
            return False
        return True

    visiting = threading.Thread(target=wait_until, args=(page,))
    visiting.start()
    assert cli("send", "lamp", "--output", url).returncode == 0
    visiting.join()
    assert heard == ["lamp"]
    monkeypatch.setattr(trial, "_WAIT_S", 0.1)
    unheard = cli("send", "lamp", "--output", url)
    assert (unheard.returncode, "no page is connected" in unheard.stderr) == (2, True)


@pytest.mark.parametrize("command", ["send lamp", "calibrate --subject A --source sim --headless"])
def test_an_absent_output_is_an_error_before_anything_is_recorded(cli, home, tmp_path, command):
    done = cli(*command.split(), "--output", f"serial:{tmp_path / 'absent'}")
    assert (done.returncode, "There is no port" in done.stderr) == (2, True)
    assert not list(home.rglob("eeg.*"))


def test_alone_it_lists_the_ports_and_a_name_needs_an_output(cli):
    assert set(json.loads(cli("send", "--json").stdout)) == {"ports"}
    assert "--output serial:COM3" in cli("send", "lamp").stderr
