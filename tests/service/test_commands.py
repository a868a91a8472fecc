"""The command line, as a user runs it."""

import contextlib
import json
import os
import pty
import re
import signal
import subprocess
import sys

import jsonschema
import psutil
import pytest

from fairsched.examples import example_text
from fairsched.kinds import KIND_NAMES
from fairsched_api import Client, doors
from tests.service.cluster import FAIRSCHED, clean_environment, eventually
from tests.service.requests import endless, tiny

IMPOSSIBLE = {"kind": "active_time", "capacity": 1, "jobs": [{"id": name, "start": 0, "end": 1} for name in "ab"]}


def fairsched(*arguments, given=None, **settings):
    done = subprocess.run(
        [*FAIRSCHED, *map(str, arguments)],
        input=given if given is None or isinstance(given, str) else json.dumps(given),
        env=clean_environment(**settings),
        capture_output=True,
        text=True,
        check=False,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


@contextlib.contextmanager
def up(folder):
    """`fairsched up` once it is ready: its process and the API's address."""
    command = [*FAIRSCHED, "up", "--port=0", "--flower-port=0", "--workers=1", f"--data-dir={folder}"]
    with subprocess.Popen(command, env=clean_environment(), stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = "".join(process.stdout.readline() for _ in range(5))
            assert "Ready" in printed
            assert re.search(r"Flower +http://127.0.0.1:\d+", printed)
            yield process, re.search(r"Dashboard +(\S+)", printed)[1]
        finally:
            process.terminate()


def test_a_free_port_is_not_one_that_an_outgoing_connection_could_take():
    assert max(doors.free_port() for _ in range(50)) < 32768


def test_help_loads_no_heavy_library():
    code = "import sys, fairsched_api.cli; print(sorted({'numpy', 'pydantic', 'celery', 'httpx'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_piped_output_holds_only_the_result_and_check_judges_it(tmp_path):
    request, result = tmp_path / "request.json", tmp_path / "result.json"
    request.write_text(json.dumps(tiny()))
    done = fairsched("solve", "-", given=tiny())
    assert (done.returncode, done.stderr, json.loads(done.stdout)["status"]) == (0, "", "optimal")
    result.write_text(done.stdout)
    assert fairsched("check", request, result).returncode == 0
    result.write_text(done.stdout.replace('"ben"', '"bob"'))
    failed = fairsched("check", request, result)
    assert (failed.returncode, "bob" in failed.stdout) == (1, True)


def test_an_infeasible_request_exits_with_1():
    done = fairsched("solve", "-", given=IMPOSSIBLE)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (1, "infeasible")


def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_so_far(tmp_path):
    (tmp_path / "long.json").write_text(json.dumps(endless()))
    screen, terminal = pty.openpty()
    command = [*FAIRSCHED, "solve", tmp_path / "long.json", "-o", tmp_path / "result.json"]
    environment = clean_environment() | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, env=environment, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"objective" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while os.read(screen, 4096):
                pass
    os.close(screen)
    assert process.returncode == 0
    assert json.loads((tmp_path / "result.json").read_text())["stats"]["stopped_by"] == "stopped"


@pytest.mark.parametrize(
    ("arguments", "settings", "code", "words"),
    [
        (["solve", "-"], {}, 2, "peopel"),
        (["solve", "missing.json"], {}, 2, "missing.json"),
        (["example", "rooster"], {}, 2, "roster"),
        (["worker"], {}, 2, "FAIRSCHED_REDIS_URL"),
        (["beat"], {"redis_url": "localhost"}, 2, "FAIRSCHED_REDIS_URL"),
        (["api"], {"tokens": "no name"}, 2, "FAIRSCHED_TOKENS"),
        (["api", "--port={busy}"], {"redis_url": "redis://127.0.0.1:{free}"}, 2, "--port"),
        (["up", "--port=0", "--flower-port={busy}"], {}, 2, "--flower-port"),
        (["api", "--host=0.0.0.0"], {"redis_url": "redis://127.0.0.1:{free}"}, 2, "ALLOW_UNAUTHENTICATED"),
        (["flower", "--host=0.0.0.0"], {"redis_url": "redis://127.0.0.1:{free}"}, 2, "ALLOW_UNAUTHENTICATED"),
        (["up", "--port=0", "--flower-port=0"], {"redis_url": "redis://127.0.0.1:{free}"}, 3, "Redis does not answer"),
        (["runs"], {"url": "http://127.0.0.1:{free}"}, 3, "no fairsched service answers"),
    ],
)
def test_what_a_user_can_cause_gets_a_message_and_an_exit_code(arguments, settings, code, words):
    with doors.listen(doors.LOOPBACK, 0) as taken:
        ports = {"busy": taken.getsockname()[1], "free": doors.free_port()}
        settings = {name: value.format(**ports) for name, value in settings.items()}
        done = fairsched(*(each.format(**ports) for each in arguments), given=tiny(peopel=[]), **settings)
    assert (done.returncode, done.stdout) == (code, "")
    assert words in done.stderr


def test_the_catalog_names_every_kind():
    methods, schema = fairsched("methods").stdout, json.loads(fairsched("schema").stdout)
    assert [kind for kind in KIND_NAMES if f"{kind}:" not in methods] == []
    for kind in KIND_NAMES:
        jsonschema.validate(json.loads(example_text(kind)), schema)


def test_up_serves_restarts_its_parts_leaves_nothing_and_keeps_its_runs(tmp_path):
    with up(tmp_path) as (process, url), Client(url, retry_seconds=120) as client:
        first = fairsched("submit", "-", "--wait", given=tiny(name="kept"), url=url)
        assert json.loads(first.stdout)["status"] == "optimal"
        assert "another fairsched" in fairsched("up", "--port=0", "--flower-port=0", f"--data-dir={tmp_path}").stderr

        parts = psutil.Process(process.pid).children()
        assert len(parts) == 5
        for part in parts:
            if "api" in part.cmdline() or "valkey" in part.name():
                part.kill()
        long = client.submit(endless()).id
        eventually(lambda: client.get(long).progress.rounds)
        assert fairsched("stop", long, url=url).stdout == "succeeded\n"

        everything = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
        assert [part for part in everything if part.is_running() and part.status() != psutil.STATUS_ZOMBIE] == []

    with up(tmp_path) as (_, url):
        _header, newest, oldest = fairsched("runs", url=url).stdout.splitlines()
        assert (newest.split()[0], "kept" in oldest) == (long, True)
        assert fairsched("result", oldest.split()[0], url=url).stdout == first.stdout
        assert fairsched("result", "nothing", url=url).returncode == 2
