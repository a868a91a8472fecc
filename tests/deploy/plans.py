"""What each way of deploying would run, read from its files."""

import configparser
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import yaml

ROOT = Path(__file__).parent.parent.parent
COMPOSE = ROOT / "docker-compose.yml"
MANIFESTS = [each for path in sorted(ROOT.glob("deploy/kubernetes/*")) for each in yaml.safe_load_all(path.read_text())]
UNITS = sorted(ROOT.glob("deploy/systemd/*.service"))

SECRETS = {
    "FAIRSCHED_REDIS_PASSWORD": "passwordforthistest",
    "FAIRSCHED_TOKENS": "ward:token-for-this-test",
    "FAIRSCHED_FLOWER_LOGIN": "operator:login-for-this-test",
}


class Part(NamedTuple):
    """One process, and the commands that say whether it is healthy."""

    command: list[str]
    environment: dict[str, str]
    checks: list[list[str]]


def dockerfile():
    """The instructions, as pairs of a word and the rest."""
    lines = (ROOT / "deploy/Dockerfile").read_text().replace("\\\n", "").splitlines()
    return [tuple(line.split(maxsplit=1)) for line in lines if line and not line.startswith("#")]


def entrypoint():
    return yaml.safe_load(dict(dockerfile())["ENTRYPOINT"])


def compose(secrets=SECRETS):
    def interpolate(match):
        name, operator, text = match.groups()
        return "$" if name is None else secrets.get(name, text) if operator == "-" else secrets[name]

    text = re.sub(r"\$\$|\$\{(\w+):([-?])([^}]*)\}", interpolate, COMPOSE.read_text())
    parts = {}
    for name, service in yaml.safe_load(text)["services"].items():
        form, *test = service["healthcheck"]["test"]
        command = [*(entrypoint() if "build" in service else []), *service["command"]]
        environment = {variable: value or "" for variable, value in service["environment"].items()}
        parts[name] = Part(command, environment, [test if form == "CMD" else ["sh", "-c", *test]])
    return parts


def kubernetes():
    pods = [each["spec"]["template"]["spec"] for each in MANIFESTS if "template" in each["spec"]]
    return {container["name"]: _container(container) for pod in pods for container in pod["containers"]}


def _container(container):
    def expand(text):
        return re.sub(r"\$\((\w+)\)", lambda match: environment[match[1]], text)

    environment = dict(SECRETS) if "envFrom" in container else {}
    for entry in container["env"]:
        from_secret = "valueFrom" in entry and SECRETS[entry["valueFrom"]["secretKeyRef"]["key"]]
        environment[entry["name"]] = from_secret or expand(entry["value"])
    command = [*container.get("command", entrypoint()), *map(expand, container["args"])]
    return Part(command, environment, [_probe(probe) for name, probe in container.items() if name.endswith("Probe")])


def _probe(probe):
    if "httpGet" in probe:
        url = "http://127.0.0.1:{port}{path}".format(**probe["httpGet"])
        return ["python", "-c", f"import urllib.request; urllib.request.urlopen({url!r})"]
    if "tcpSocket" in probe:
        return [
            "python",
            "-c",
            "import socket; socket.create_connection(('127.0.0.1', {port}))".format(**probe["tcpSocket"]),
        ]
    return probe["exec"]["command"]


def systemd():
    """The units leave Redis to the machine, so the one from the Compose file stands in."""
    parts = {"redis": compose()["redis"]}
    settings = {**SECRETS, "FAIRSCHED_REDIS_URL": f"redis://:{SECRETS['FAIRSCHED_REDIS_PASSWORD']}@127.0.0.1:6379/0"}
    for path in UNITS:
        unit = configparser.ConfigParser()
        unit.read(path)
        own = dict(pair.split("=") for pair in unit["Service"].get("Environment", "").split())
        parts[path.stem.removeprefix("fairsched-")] = Part(
            shlex.split(unit["Service"]["ExecStart"]), settings | own, []
        )
    return parts
