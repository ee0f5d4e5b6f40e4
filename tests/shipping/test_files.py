"""What can be checked of the image and the units with no Docker engine and no running systemd."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from haulway_backend.settings import Settings

ROOT = Path(__file__).resolve().parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
COMPOSE = (ROOT / "docker-compose.yml").read_text()
UNITS = sorted((ROOT / "deploy").glob("*.service"))


def test_the_image_is_given_all_that_the_build_reads():
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    given = {line[1:] for line in lines if line.startswith("!")}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    copied = re.findall(r"\bdeploy/\S+", DOCKERFILE)
    needed = [*packages, *copied, project["project"]["readme"], "migrations", "frontend"]
    assert {path.split("/")[0] for path in needed} <= given
    assert all((ROOT / path).exists() for path in (*given, *needed))


def test_the_image_is_not_root_and_its_command_is_one_that_haulway_takes(haulway):
    assert re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE) == ["10001"]
    program, *arguments = json.loads(re.search(r"^CMD (.*)", DOCKERFILE, re.MULTILINE)[1])
    assert (program, haulway(*arguments, "--help").code) == ("haulway", 0)


def test_compose_has_no_default_secret_and_opens_only_loopback():
    services = yaml.safe_load(COMPOSE)["services"]
    assert not re.search(r"\$\{\w+:?-[^}]", COMPOSE)
    for service in services.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert service.get("depends_on", {}).keys() <= services.keys()
        for name, value in service.get("environment", {}).items():
            assert value.startswith("${") or not re.search("PASSWORD|TOKEN", name)
    by_default = {name for name, service in services.items() if "profiles" not in service}
    assert by_default == {"server", "postgres", "nats"}


def test_every_variable_that_is_set_exists_and_every_setting_is_documented():
    settings = {f"HAULWAY_{name.upper()}" for name in Settings.model_fields}
    shipped = DOCKERFILE + COMPOSE + "".join(unit.read_text() for unit in UNITS)
    assert set(re.findall(r"HAULWAY_\w+", shipped)) - settings == {"HAULWAY_ADMIN_TOKEN"}
    assert settings <= set(re.findall(r"HAULWAY_\w+", (ROOT / "docs/server.md").read_text()))


@pytest.mark.parametrize("unit", UNITS, ids=lambda unit: unit.name)
def test_systemd_accepts_the_unit(unit, tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("this computer has no systemd")
    copy = tmp_path / unit.name
    copy.write_text(unit.read_text().replace("/opt/haulway/bin", str(Path(sys.executable).parent)))
    checked = subprocess.run(["systemd-analyze", "verify", copy], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stderr
    assert unit.name not in checked.stderr
