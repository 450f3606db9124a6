"""Against a real Mosquitto on loopback."""

import getpass
import json
import socket
import socketserver
import subprocess
import threading
from contextlib import ExitStack, closing

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.appliance import QUICK_METHOD, Lab, assay, sample
from tests.programs import free_port, listening, program, wait_for


class Broker:
    def __init__(self, folder):
        self.folder, self.port, self.tls_port = folder, free_port(), free_port()
        self.process = None

    def start(self, more=""):
        config = self.folder / "mosquitto.conf"
        config.write_text(
            f"user {getpass.getuser()}\nper_listener_settings true\npersistence true\n"
            f"persistence_location {self.folder}/\nlistener {self.port} 127.0.0.1\nallow_anonymous true\n{more}"
        )
        self.process = subprocess.Popen([program("mosquitto"), "-c", config], stderr=subprocess.DEVNULL)
        wait_for(lambda: listening(self.port))

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait()


class Lims:
    """A subscriber with a lasting session, as a laboratory's system would have."""

    def __init__(self, port, name="lims"):
        self.messages, subscribed = [], []
        self.client = Client(CallbackAPIVersion.VERSION2, name, clean_session=False)
        self.client.on_connect = lambda client, *_: client.subscribe("retrogc/#", 1)
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        self.client.on_message = lambda _c, _u, message: self.messages.append(message)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        wait_for(lambda: subscribed)

    def on(self, topic):
        return [json.loads(message.payload) for message in self.messages if message.topic == f"retrogc/{topic}"]

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


@pytest.fixture
def broker(tmp_path):
    broker = Broker(tmp_path)
    yield broker
    broker.stop()


def connect(lab, port, instrument="gc-1", **mqtt):
    settings = {"enabled": True, "host": "127.0.0.1", "port": port, **mqtt}
    lab.client("administrator")("PATCH", "/settings", {"mqtt": settings, "laboratory": {"instrument": instrument}})


def deliver(lab):
    lab.appliance.workers["mqtt"].step()
    return lab.store.outbox.count("mqtt") == 0


def run_batch(lab, *names):
    api = lab.client("administrator")
    lines = [{"role": "sample", "fields": {"name": name}} for name in names]
    batch = api.post("/batches", {"method_id": api.post("/methods", QUICK_METHOD)["id"], "lines": lines})
    api.post(f"/batches/{batch['batch']['id']}/start")
    lab.finish_batch()


def test_three_appliances_lose_nothing_when_the_broker_restarts(lab, broker, tmp_path):
    broker.start()
    with ExitStack() as stack:
        lims = stack.enter_context(closing(Lims(broker.port)))
        labs = [lab, *(stack.enter_context(closing(Lab(tmp_path / str(seed), seed))) for seed in (1, 2))]
        for number, each in enumerate(labs):
            connect(each, broker.port, f"gc-{number}")
            run_batch(each, "A", "B")
            assert wait_for(lambda each=each: deliver(each))
        broker.stop()
        for each in labs:
            run_batch(each, "C", "D")
            assert not deliver(each)
            assert each.client("viewer").get("/deliveries")["channels"][1]["waiting"] == 2
        labs[0].restart_service()
        broker.start()
        for number, each in enumerate(labs):
            run_batch(each, "E")
            wait_for(lambda each=each: deliver(each))
            wait_for(lambda number=number: any(result["name"] == "E" for result in lims.on(f"gc-{number}/results")))
            by_id = {result["id"]: result["name"] for result in lims.on(f"gc-{number}/results")}
            assert list(by_id.values()) == list("ABCDE")


def test_the_status_is_retained_and_the_will_says_offline(lab, broker):
    broker.start()
    connect(lab, broker.port)
    deliver(lab)
    with closing(Lims(broker.port)) as lims:
        status = wait_for(lambda: lims.on("gc-1/status"))[0]
        assert (status["online"], status["state"], status["simulated"]) == (True, "idle", True)
        client = lab.appliance._couriers["mqtt"]._sender._connection._client
        client.socket().shutdown(socket.SHUT_RDWR)
        wait_for(lambda: any(not each["online"] for each in lims.on("gc-1/status")))
        wait_for(lambda: deliver(lab) and lims.on("gc-1/status")[-1]["online"])
        lab.appliance.close()
        wait_for(lambda: not lims.on("gc-1/status")[-1]["online"])
    with closing(Lims(broker.port, "late")) as late:
        assert wait_for(lambda: late.on("gc-1/status")) == [{"format": 1, "online": False}]


def test_credentials_and_tls(lab, api, broker, tmp_path):
    key, certificate, passwords = tmp_path / "key.pem", tmp_path / "certificate.pem", tmp_path / "passwords"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=broker"
    request += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [program("openssl"), *request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    subprocess.run(
        [program("mosquitto_passwd"), "-c", "-b", passwords, "gc", "secret"], check=True, capture_output=True
    )
    broker.start(
        f"listener {broker.tls_port} 127.0.0.1\ncertfile {certificate}\nkeyfile {key}\npassword_file {passwords}\n"
    )
    right = {"tls": True, "username": "gc", "password": "secret", "ca_certificate": certificate.read_text()}
    with closing(Lims(broker.port)) as lims:
        connect(lab, broker.tls_port, **right)
        assay(api, sample("A", 150))
        for wrong, cause in (
            ({"password": "wrong"}, "refused"),
            ({"ca_certificate": ""}, "not trusted"),
            ({"ca_certificate": "nonsense"}, "PEM"),
        ):
            connect(lab, broker.tls_port, **right | wrong)
            assert not deliver(lab)
            assert cause in lab.appliance.workers["mqtt"].problem
        connect(lab, broker.tls_port, **right)
        wait_for(lambda: deliver(lab))
        assert wait_for(lambda: lims.on("gc-1/results"))[0]["reported"]["X"] == "1.50"


def test_a_result_that_the_brokers_access_list_discards_is_not_counted_as_delivered(lab, api, broker, tmp_path):
    access = tmp_path / "access"
    access.write_text("topic readwrite retrogc/gc-1/status\n")
    broker.start(f"acl_file {access}\n")
    connect(lab, broker.port)
    assay(api, sample("A", 150))
    assert not deliver(lab)
    assert "Not authorized" in lab.appliance.workers["mqtt"].problem
    broker.stop()
    broker.start()
    wait_for(lambda: deliver(lab))


def test_a_broker_from_before_mqtt_5_is_spoken_to_in_its_own_version(lab):
    levels = []

    class OldBroker(socketserver.BaseRequestHandler):
        def handle(self):
            packet = self.request.recv(1000)
            levels.append(packet[packet.index(b"MQTT") + 4])
            # CONNACK, as in 3.1.1 section 3.2: accepted, or "unacceptable protocol version".
            self.request.sendall(bytes([0x20, 2, 0, levels[-1] != 4]))
            while levels[-1] == 4 and self.request.recv(1000):
                pass

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), OldBroker) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        connect(lab, server.server_address[1])
        deliver(lab)
        server.shutdown()
    assert (levels, lab.appliance.workers["mqtt"].problem) == ([5, 4], "")
