import json
import re
import subprocess
import sys

import pytest

from onlinebci.base.errors import InputError
from onlinebci.base.events import Command, CueShown, Decision, End, Feedback, NoAnswer
from onlinebci.outputs import mqtt
from onlinebci.outputs.urls import check_output
from tests.outputs.receivers import Mosquitto, free_port, opened, program, told
from tests.sources.links import wait_until

ONLINE, OFFLINE = ("bci/availability", "online"), ("bci/availability", "offline")
ODD_NAMES = ["a/b", "a+b", "#", "lamp\ndoor", "café", "{{ 1 }}"]
pytestmark = pytest.mark.usefixtures("prompt")


def test_names_are_payloads_in_order_and_only_availability_is_retained(broker):
    heard = broker.subscribe()
    events = [CueShown(0, "left"), Feedback(0, 0.5, {}, True), Decision(0, None), Decision(0, "feet")]
    with opened(broker.url) as output:
        for event in (*events, *(Command(0, name) for name in ODD_NAMES), NoAnswer(0), End(0)):
            output.send(event, 0.0)
    wait_until(lambda: OFFLINE in heard)
    commands = [("bci/command", name) for name in ODD_NAMES]
    assert heard == [
        ONLINE,
        ("bci/decision", "feet"),
        *commands,
        ("bci/event", "no_answer"),
        ("bci/event", "end"),
        OFFLINE,
    ]
    assert broker.subscribe() == [OFFLINE]


def test_the_last_will_tells_of_a_session_that_was_killed(broker):
    code = (
        "import sys; from onlinebci.outputs.mqtt import *;"
        "link = MqttLink(parse_broker(sys.argv[1]), (), ()); link.connect(); input()"
    )
    heard = broker.subscribe()
    with subprocess.Popen([sys.executable, "-c", code, broker.url], stdin=subprocess.PIPE) as session:
        wait_until(lambda: heard == [ONLINE])
        session.kill()
    wait_until(lambda: heard == [ONLINE, OFFLINE])
    assert broker.subscribe() == [OFFLINE]


def test_a_broker_that_restarts_gets_no_command_from_meanwhile_and_is_told_of_the_triggers_again(broker):
    with opened(f"{broker.url}?discovery", items=["lamp"]) as output:
        broker.stop()
        output.send(Command(0, "unnoticed"), 0.0)
        told(output, '"unnoticed" could not go out')
        wait_until(lambda: not output.state().connected)
        output.send(Command(0, "meanwhile"), 0.0)
        broker.start()
        heard = broker.subscribe()
        told(output, "connected again")
        output.send(Command(0, "lamp"), 0.0)
        wait_until(lambda: ("bci/command", "lamp") in heard)
        assert [payload for topic, payload in heard if topic.startswith("bci/")] == ["online", "lamp"]
        assert "homeassistant/device_automation/bci/command_lamp/config" in dict(heard)
        assert output.state().dropped == 2


def test_a_command_does_not_wait_in_the_network_for_a_frozen_broker(broker, monkeypatch):
    heard = broker.subscribe("bci/command")
    with opened(broker.url) as output:
        with broker.frozen(), monkeypatch.context() as patch:
            patch.setattr(mqtt, "_ANSWER_S", 0.2)
            output.send(Command(0, "late"), 0.0)
            told(output, "stopped answering")
        wait_until(lambda: output.state().connected)
        output.send(Command(0, "timely"), 0.0)
        wait_until(lambda: heard)
    assert heard == [("bci/command", "timely")]


def test_each_item_is_announced_to_home_assistant_as_a_trigger_of_one_device(broker):
    with opened(f"{broker.url}/ann?discovery=ha", items=ODD_NAMES):
        announced = dict(broker.subscribe("ha/#"))
    assert all(re.fullmatch(r"ha/device_automation/[\w-]+/[\w-]+/config", topic, re.ASCII) for topic in announced)
    triggers = {trigger["subtype"]: trigger for trigger in map(json.loads, announced.values())}
    assert sorted(triggers) == sorted(ODD_NAMES)
    assert {(each["automation_type"], each["topic"]) for each in triggers.values()} == {("trigger", "bci/ann/command")}
    assert len({tuple(each["device"]["identifiers"]) for each in triggers.values()}) == 1
    assert [triggers[name]["payload"] for name in ("a/b", "{{ 1 }}")] == ["a/b", '{{ "{{ 1 }}" }}']


def test_with_no_items_the_classes_are_announced(broker):
    with opened(f"{broker.url}?discovery", ("right", "feet")):
        triggers = [json.loads(payload) for _, payload in broker.subscribe("homeassistant/#")]
    assert {(each["topic"], each["payload"]) for each in triggers} == {
        ("bci/decision", "right"),
        ("bci/decision", "feet"),
    }


def test_tls_with_a_password(tmp_path, monkeypatch):
    key, certificate, users = (tmp_path / name for name in ("key.pem", "broker.pem", "users"))
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    for command in (
        [
            program("openssl"),
            *request.split(),
            "-addext",
            "subjectAltName=IP:127.0.0.1",
            "-keyout",
            key,
            "-out",
            certificate,
        ],
        [program("mosquitto_passwd"), "-b", "-c", users, "ann@home", "sésame #1"],
    ):
        subprocess.run(command, check=True, capture_output=True)
    with Mosquitto(tmp_path, f"certfile {certificate}\nkeyfile {key}\npassword_file {users}") as broker:
        url, trust = f"mqtts://ann@home@127.0.0.1:{broker.port}/bci", f"?cafile={certificate}"
        for tried, password, words in (
            (url, "sésame #1", "not trusted.*cafile"),
            (url.replace("127.0.0.1", "localhost") + trust, "sésame #1", "not trusted: Hostname mismatch"),
            (url.replace("mqtts", "mqtt"), "sésame #1", "without TLS.*mqtts://"),
            (url.replace("ann@home@", "") + trust, "sésame #1", "Give a user name"),
            (url + trust, "", "Put the user's password in .* ONLINEBCI_MQTT_PASSWORD"),
            (url + trust, "sésame #2", "not authorized. Check the user name, and the password"),
        ):
            monkeypatch.setenv("ONLINEBCI_MQTT_PASSWORD", password)
            with pytest.raises(InputError, match=words) as refusal:
                opened(tried)
            assert "sésame" not in str(refusal.value)
        monkeypatch.setenv("ONLINEBCI_MQTT_PASSWORD", "sésame #1")
        heard = broker.subscribe("bci/command")
        with opened(url + trust) as output:
            output.send(Command(0, "lamp"), 0.0)
        wait_until(lambda: heard == [("bci/command", "lamp")])


def test_tls_to_a_plain_port_and_an_absent_broker(broker, tmp_path):
    with pytest.raises(InputError, match=r"with TLS.*try mqtt://"):
        opened(broker.url.replace("mqtt", "mqtts"))
    with pytest.raises(InputError, match="cannot be read as a certificate"):
        opened(f"{broker.url.replace('mqtt', 'mqtts')}?cafile={tmp_path / 'absent.pem'}")
    with pytest.raises(InputError, match=r"No MQTT broker answers at 127.0.0.1:\d+.*Start the broker"):
        opened(f"mqtt://127.0.0.1:{free_port()}/bci")


@pytest.mark.parametrize(
    "url",
    [
        "mqtt://ann:sesame@127.0.0.1/bci", "mqtts://:sesame@127.0.0.1", "mqtt://ann:se/sa?me#sesame@127.0.0.1",
        "mqtt://ann@home:sesame@127.0.0.1", "mqtt://127.0.0.1/bci?password=sesame", "mqtt:ann:sesame@127.0.0.1",
        "mqtt://ann%3Asesame@127.0.0.1", "mqqt://ann:sesame@127.0.0.1", "ann:sesame@127.0.0.1",
        "ws://ann:sesame@127.0.0.1:1", "udp://127.0.0.1:1?pass=sesame",
    ],
)  # fmt: skip
def test_a_password_in_a_url_is_refused_and_not_repeated(url):
    with pytest.raises(InputError) as refusal:
        check_output(url)
    assert "sesame" not in str(refusal.value)


@pytest.mark.parametrize("rest", ["", "127.0.0.1:0", "127.0.0.1:x", "127.0.0.1/a/#", "127.0.0.1/a/+", "127.0.0.1/$SYS"])
def test_a_bad_url_shows_a_good_one(rest):
    with pytest.raises(InputError, match="Write mqtt://HOST"):
        check_output(f"mqtt://{rest}")
