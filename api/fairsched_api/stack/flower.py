"""Flower, read-only and behind the same doors as the API."""

import contextlib
import logging
import signal
import sys
from typing import Any

from flower.app import Flower
from flower.urls import settings as flower_settings
from tornado.options import options
from tornado.web import ErrorHandler

from fairsched_api import doors
from fairsched_worker.store import Store


def serve(store: Store, host: str, port: int) -> None:
    """Serve until SIGTERM."""
    logins = store.settings.flower_logins
    doors.check_exposure(store.settings, host, has_login=bool(logins))
    doors.listen(host, port).close()

    class GuardedFlower(Flower):  # type: ignore[misc]
        def find_handler(self, request: Any, **kwargs: Any) -> Any:
            if not logins and doors.foreign_caller(store.settings, request.host, request.headers.get("Origin")):
                return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})
            return super().find_handler(request, **kwargs)

    logging.getLogger("flower.inspector").setLevel(logging.ERROR)  # It warns whenever no worker is up yet.
    options.address, options.port, options.basic_auth = host, port, logins
    options.read_only, options.max_tasks, options.purge_offline_workers = True, 10_000, 60
    options.tasks_columns = "name,args,state,result,received,runtime,worker"
    app = GuardedFlower(capp=store.celery, options=options, **flower_settings)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    app.start_http_server()
    with contextlib.suppress(KeyboardInterrupt):
        app.start()
