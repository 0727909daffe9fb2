"""Where tapdist must agree with Ray and MLflow on what is granted, trusted and shown."""

import datetime
import http.server
import ipaddress
import ssl
import threading

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tapdist.config.loader import load_config
from tapdist.errors import InputError
from tapdist.services.connect import connect_ray
from tapdist.services.health import mlflow_answers
from tapdist.training.sweep.trial import gpu_share, shared_environment

TRUST_VARIABLES = ("MLFLOW_TRACKING_SERVER_CERT_PATH", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")


class Healthy(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200 if self.path == "/mlflow/health" else 404)
        self.end_headers()


def self_signed(path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name, hour = x509.Name.from_rfc4514_string("CN=private"), datetime.timedelta(hours=1)
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - hour, now + hour)
    certificate = builder.add_extension(address, critical=False).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    path.write_bytes(secret + certificate.public_bytes(pem))
    return str(path)


@pytest.mark.filterwarnings("ignore:Unverified HTTPS")
@pytest.mark.parametrize("variable", [*TRUST_VARIABLES, "MLFLOW_TRACKING_INSECURE_TLS"])
def test_the_health_check_trusts_what_mlflows_client_trusts(tmp_path, monkeypatch, variable):
    certificate, context = self_signed(tmp_path / "ca.pem"), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    for name in TRUST_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    with http.server.HTTPServer(("127.0.0.1", 0), Healthy) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        uri = f"https://127.0.0.1:{server.server_port}/mlflow"
        refused = not mlflow_answers(uri)
        monkeypatch.setenv(variable, certificate if variable in TRUST_VARIABLES else "true")
        accepted = mlflow_answers(uri)
        server.shutdown()
    assert refused and accepted


def test_a_worker_takes_no_gpu_that_ray_did_not_grant(cluster):
    connect_ray(cluster)
    import ray

    @ray.remote(num_cpus=0, max_calls=1)
    def choose():
        import torch

        from tapdist.training import device

        torch.cuda.is_available, device._gpu_fault = lambda: True, lambda: ""
        with pytest.raises(device.InputError, match="Ray granted this process no GPU"):
            device.choose_device("cuda")
        ungranted = device.choose_device("auto")
        ray.get_gpu_ids = lambda: ["0"]
        return tuple(ungranted), device.choose_device("auto").name

    assert ray.get(choose.remote()) == (("cpu", ""), "cuda")


def test_a_trial_gets_the_credentials_of_mlflow_and_its_stores_and_no_others(monkeypatch):
    needed = ("MLFLOW_TRACKING_PASSWORD", "MLFLOW_TRACKING_TOKEN", "AWS_SECRET_ACCESS_KEY")
    for name in (*needed, "GITHUB_TOKEN"):
        monkeypatch.setenv(name, "secret")
    shared = {name for name, value in shared_environment().items() if value == "secret"}
    assert shared == set(needed)


@pytest.mark.parametrize(
    ("words", "gpus", "share"),
    [
        ("actors=0", 1, {"gpu": 0.333}),
        ("actors=0", 0, {}),
        ("actors=0 device=cpu", 1, {}),
        ("actors=0 gradients=actors", 1, {}),
        ("actors=2", 1, {}),  # its learner asks for itself
        ("actors=2 trainer=rllib", 1, {"gpu": 0.333}),
    ],
)
def test_trials_that_learn_by_themselves_share_a_gpu_through_ray(monkeypatch, words, gpus, share):
    monkeypatch.setattr("ray.available_resources", lambda: {"GPU": gpus})
    assert gpu_share(load_config(words.split()), gpus, at_once=3) == share


def test_a_gpu_that_would_go_unused_or_is_missing_is_refused():
    with pytest.raises(InputError, match="would not use device=cuda"):
        load_config(["gradients=actors", "device=cuda"])
    with pytest.raises(InputError, match="Ray has no GPU"):
        gpu_share(load_config(["actors=0", "device=cuda"]), 0, at_once=1)
