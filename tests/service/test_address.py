"""The Redis URL: what it refuses, and TLS on a real server."""

import shutil
import ssl
import subprocess

import httpx
import pytest
from kombu.exceptions import OperationalError

from fairsched import RequestError
from fairsched_api.doors import free_port
from fairsched_worker.address import read_address
from fairsched_worker.settings import Settings, load_settings
from fairsched_worker.store import AWAY, Store
from tests.service.cluster import Cluster
from tests.service.requests import tiny


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis://:hun/ter@host", "percent-encoded"),
        ("redis://:hun#ter@host", "percent-encoded"),
        ("redis://:hun?ter@host", "percent-encoded"),
        ("redis://:hunter@host:70000", "expected a URL"),
        ("redis://:hunter@host?ssl_cert_reqs=none", "only a rediss:// URL takes options"),
        ("rediss://host?hunter", "The options are ssl_ca_certs"),
        ("rediss://host?ssl_ca_cert=hunter", 'did you mean "ssl_ca_certs"'),
        ("rediss://host?ssl_ca_certs=hunter", "there is no file where ssl_ca_certs points"),
        ("rediss://host?ssl_cert_reqs=hunter", "ssl_cert_reqs is one of required, optional, none"),
    ],
)
def test_a_bad_url_is_refused_with_its_cause_and_without_its_text(url, cause, monkeypatch):
    monkeypatch.setenv("FAIRSCHED_REDIS_URL", url)
    with pytest.raises(RequestError, match=f"FAIRSCHED_REDIS_URL: .*{cause}") as refusal:
        load_settings()
    assert "hun" not in str(refusal.value)


@pytest.mark.parametrize(
    ("query", "mode", "checks_name"),
    [
        ("", ssl.CERT_REQUIRED, True),
        ("?ssl_cert_reqs=CERT_REQUIRED&ssl_check_hostname=False", ssl.CERT_REQUIRED, False),
        ("?ssl_cert_reqs=none", ssl.CERT_NONE, False),
    ],
)
def test_tls_options_are_read_in_either_spelling(query, mode, checks_name):
    url = "rediss://user:a%2Fb@[::1]:6380/2"
    assert read_address(url + query) == (url, {"ssl_cert_reqs": mode, "ssl_check_hostname": checks_name})


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    """A server with a TLS port, that port's URL, and the certificate, which is for `localhost` only."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    certificate, secret = folder / "certificate.pem", folder / "key.pem"
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost"
    subprocess.run([*make.split(), "-out", certificate, "-keyout", secret], check=True, capture_output=True)
    with Cluster(folder, concurrency=1) as cluster:
        if not cluster.redis.config_get("tls-port"):
            pytest.skip("this server was built without TLS")
        cluster.redis.config_set("tls-cert-file", str(certificate), "tls-key-file", str(secret))
        cluster.redis.config_set("tls-auth-clients", "no", "tls-port", port)
        login = cluster.server.url.removeprefix("redis://").partition("@")[0]
        yield cluster, f"rediss://{login}@localhost:{port}/0", certificate


@pytest.mark.parametrize("fault", ["unknown signer", "another name"])
def test_neither_client_talks_to_a_server_that_it_cannot_verify(secured, fault):
    _, url, certificate = secured
    if fault == "another name":
        url = f"{url.replace('localhost', '127.0.0.1')}?ssl_ca_certs={certificate}"
    store = Store(Settings(redis_url=url))
    with pytest.raises(AWAY, match="CERTIFICATE_VERIFY_FAILED"):
        store.redis.ping()
    with store.celery.connection() as broker, pytest.raises(OperationalError, match="CERTIFICATE_VERIFY_FAILED"):
        broker.ensure_connection(max_retries=0)


def test_the_service_and_a_producer_work_over_tls(secured):
    cluster, url, certificate = secured
    cluster.settings["redis_url"] = f"{url}?ssl_ca_certs={certificate}"
    cluster.start("worker", "api", "flower")
    assert cluster.client.wait(cluster.client.submit(tiny())).status == "optimal"
    producer = cluster.producer(f"{url}?ssl_ca_certs={certificate}&ssl_cert_reqs=required")
    assert producer.send_task("fairsched.solve", [tiny()], queue="fairsched").get(timeout=60)["status"] == "optimal"
    assert "fairsched.work" in httpx.get(f"{cluster.address('flower')}/broker", trust_env=False, timeout=60).text
