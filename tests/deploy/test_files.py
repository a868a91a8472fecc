"""The deployment files: valid by their schemas, and working when their commands are started as plain processes."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import kubernetes_validate
import pytest

from fairsched_api import Client
from fairsched_api.doors import free_port
from fairsched_api.stack.embedded import server_program
from tests.deploy import plans
from tests.service.cluster import FAIRSCHED, clean_environment, eventually
from tests.service.requests import tiny

# For machines that have no command-line client.
REDIS_CLI = """#!{python}
import os, sys, redis
_, _, port, command = sys.argv
print("PONG" * redis.Redis("127.0.0.1", int(port), password=os.environ["REDISCLI_AUTH"]).execute_command(command))
"""


def test_the_compose_file_fits_its_schema():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", plans.COMPOSE]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("missing", plans.SECRETS)
def test_compose_has_no_default_for_a_secret(missing):
    with pytest.raises(KeyError, match=missing):
        plans.compose({name: value for name, value in plans.SECRETS.items() if name != missing})


def test_the_manifests_fit_their_schemas():
    assert {kubernetes_validate.validate(manifest, "1.33", strict=True) for manifest in plans.MANIFESTS} == {"1.33"}


def test_systemd_accepts_the_units(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd-analyze is not installed")
    for unit in plans.UNITS:
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/fairsched/bin/fairsched", sys.executable))
    done = subprocess.run(
        ["systemd-analyze", "verify", *tmp_path.iterdir()], capture_output=True, text=True, check=True
    )
    assert "fairsched" not in done.stdout + done.stderr


def test_the_image_compiles_its_kernels_as_the_user_that_runs_it():
    steps = plans.dockerfile()
    (user,) = (step for step in steps if step[0] == "USER")
    assert int(user[1]) > 0
    assert steps.index(user) < steps.index(("RUN", "fairsched compile"))


class Machine(contextlib.ExitStack):
    """Runs parts here: on loopback and free ports, with their files in one folder."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.ports = folder, {port: str(free_port()) for port in ("6379", "8000", "5555")}
        if client := shutil.which("redis-cli"):
            (folder / "redis-cli").symlink_to(client)
        else:
            (folder / "redis-cli").write_text(REDIS_CLI.format(python=sys.executable))
            (folder / "redis-cli").chmod(0o755)

    def local(self, text, name):
        text = re.sub(r"^/data$|^/tmp(?=/)", str(self.folder / name), text)
        text = re.sub(r"(?<=@)[\w-]*redis(?=:)|0\.0\.0\.0", "127.0.0.1", text)
        return re.sub(r"(?<![\w/-])(6379|8000|5555)\b", lambda match: self.ports[match[0]], text)

    def prepare(self, name, part, command):
        program, *arguments = (self.local(word, name) for word in command)
        redis = [server_program(), "--bind", "127.0.0.1", "--port", self.ports["6379"]]
        programs = {"fairsched": FAIRSCHED, "redis-server": redis, "python": [sys.executable], "sh": ["sh"]}
        settings = {variable: self.local(value, name) for variable, value in part.environment.items()}
        settings.pop("NUMBA_CACHE_DIR", None)  # The kernels are compiled already.
        environment = clean_environment() | settings | {"PATH": f"{self.folder}:{os.defpath}", "no_proxy": "*"}
        return {"args": [*programs[Path(program).name], *arguments], "env": environment, "cwd": self.folder / name}

    def start(self, name, part):
        (self.folder / name).mkdir(exist_ok=True)
        process = subprocess.Popen(**self.prepare(name, part, part.command), start_new_session=True)
        self.enter_context(process)
        self.callback(os.killpg, process.pid, signal.SIGKILL)

    def checks(self, name, part):
        (self.folder / name).mkdir(exist_ok=True)
        runs = (subprocess.run(**self.prepare(name, part, check), capture_output=True) for check in part.checks)
        return [run.returncode == 0 for run in runs]


@pytest.mark.parametrize("plan", [plans.compose, plans.kubernetes, plans.systemd])
def test_the_commands_and_settings_make_a_healthy_service(plan, tmp_path):
    parts = plan()
    assert parts.keys() == {"redis", "api", "worker", "beat", "flower"}
    with Machine(tmp_path) as machine:
        assert not any(passed for name, part in parts.items() for passed in machine.checks(name, part))
        for name, part in parts.items():
            machine.start(name, part)
        token = plans.SECRETS["FAIRSCHED_TOKENS"].partition(":")[2]
        with Client(f"http://127.0.0.1:{machine.ports['8000']}", token, retry_seconds=120) as client:
            assert client.wait(client.submit(tiny()), timeout=400).status == "optimal"
        for name, part in parts.items():
            eventually(lambda name=name, part=part: all(machine.checks(name, part)))
        flower = f"http://127.0.0.1:{machine.ports['5555']}"
        assert eventually(lambda: httpx.get(flower, trust_env=False).status_code) == 401
