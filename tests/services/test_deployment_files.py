"""What can be checked of cluster/ with no Docker, Kubernetes or GPU."""

import re
import shlex
from importlib.metadata import version
from pathlib import Path

import pytest
import yaml

from tapdist.services.catalog import SERVICES
from tapdist.services.environment import MLFLOW_OFFLINE, RAY_OFFLINE

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")  # in Ray and MLflow

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "cluster/Dockerfile").read_text()
COMPOSE = yaml.safe_load((ROOT / "cluster/compose.yaml").read_text())["services"]
LAUNCHER = yaml.safe_load((ROOT / "cluster/launcher.yaml").read_text())
KUBERAY = next(yaml.safe_load_all((ROOT / "cluster/kuberay.yaml").read_text()))["spec"]


def ray_start_lines():
    lines = [str(service.get("command")) for service in COMPOSE.values()]
    lines += LAUNCHER["head_start_ray_commands"] + LAUNCHER["worker_start_ray_commands"]
    for group in (KUBERAY["headGroupSpec"], *KUBERAY["workerGroupSpecs"]):
        flags = (f"--{key}={value}" for key, value in group["rayStartParams"].items())
        lines.append(f"ray start {' '.join(flags)}")
    return sorted({line for line in lines if line.startswith("ray start")})


@pytest.mark.parametrize("line", ray_start_lines())
def test_ray_takes_these_flags(line):
    from ray.scripts.scripts import start

    assert start.make_context("start", shlex.split(line)[2:]).params["object_store_memory"]


def test_the_launcher_file_fits_rays_schema():
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = prepare_config(LAUNCHER)
    validate_config(config)
    assert config["max_workers"] == len(LAUNCHER["provider"]["worker_ips"])


def test_mlflow_in_compose_asks_for_a_password():
    from mlflow.cli import server

    options = server.make_context("server", shlex.split(COMPOSE["mlflow"]["command"])[2:]).params
    assert options["app_name"] == "basic-auth"
    given = COMPOSE["head"]["environment"]
    assert given["MLFLOW_TRACKING_URI"].removeprefix("http://") in options["allowed_hosts"]
    assert {service.variable for service in SERVICES.values()} <= given.keys()


def test_compose_publishes_on_loopback_and_keeps_secrets_off_command_lines():
    ports = [port for service in COMPOSE.values() for port in service.get("ports", [])]
    assert ports == ["127.0.0.1:5000:5000"]
    assert not [name for name, service in COMPOSE.items() if "${" in str(service.get("command"))]


def test_the_image_has_what_it_copies_and_stays_offline():
    allowed = (ROOT / "cluster/Dockerfile.dockerignore").read_text().split()
    for source in " ".join(re.findall(r"^COPY (.+) \S+$", DOCKERFILE, re.MULTILINE)).split():
        assert (ROOT / source).exists()
        assert f"!{source}" in allowed
    quiet = MLFLOW_OFFLINE | {key: text for key, text in RAY_OFFLINE.items() if "USAGE" in key}
    settings = shlex.split(DOCKERFILE.partition("\nENV ")[2])
    assert {f"{key}={text}" for key, text in quiet.items()} <= set(settings)


def test_kuberay_has_this_ray_a_token_and_a_gpu_for_the_learner_alone():
    assert KUBERAY["rayVersion"].split(".")[:2] == version("ray").split(".")[:2]
    assert KUBERAY["authOptions"] == {"mode": "token"}
    gpus = {
        group["groupName"]: container["resources"]["limits"].get("nvidia.com/gpu")
        for group in KUBERAY["workerGroupSpecs"]
        for container in group["template"]["spec"]["containers"]
    }
    assert gpus == {"learner": "1", "actors": None}


def test_the_image_compiles_as_its_user_into_a_folder_that_no_volume_hides():
    before, _, _ = DOCKERFILE.partition("\nRUN tapdist compile\n")
    folder = re.search(r"NUMBA_CACHE_DIR=(\S+)", before)[1]
    assert before != DOCKERFILE and "\nUSER 1000" in before
    assert re.search(rf"install -d -o tapdist .*{folder}", before)
    assert not folder.startswith(("/data", "/home"))


def test_our_secret_leaves_the_clusters_name_to_kuberays_token():
    text = (ROOT / "cluster/kuberay.yaml").read_text()
    ours = set(re.findall(r"secretKeyRef: \{name: ([\w-]+)", text))
    made = re.findall(r"create secret generic (\S+)", (ROOT / "docs/cluster.md").read_text())
    assert ours == set(made) and len(made) == 1
    assert next(yaml.safe_load_all(text))["metadata"]["name"] not in ours


def test_the_image_sets_the_home_that_rays_launcher_copies_its_files_to():
    settings = shlex.split(DOCKERFILE.partition("\nENV ")[2].partition("\n#")[0])
    (home,) = (one.removeprefix("HOME=") for one in settings if one.startswith("HOME="))
    assert f"> {home}/ray_bootstrap_config.yaml" in DOCKERFILE


def test_the_image_finds_the_driver_where_gke_mounts_it():
    settings = shlex.split(DOCKERFILE.partition("\nENV ")[2].partition("\n#")[0])
    assert "LD_LIBRARY_PATH=/usr/local/nvidia/lib64" in settings
    assert "PATH=$PATH:/usr/local/nvidia/bin" in settings
