"""Logs as one JSON object a line, on standard error, with no secret and none of users' data."""

import json
import logging
import re
import traceback
from datetime import UTC, datetime

from billiard.util import get_logger

_FIELDS = ("run", "kind", "state", "task", "attempt", "cause", "route", "runs", "seconds")
_PASSWORD = re.compile(r"://[^/@\s]*@")


class JsonFormatter(logging.Formatter):
    """Gives an exception's type and frames, and leaves out its text, which may quote a request."""

    def format(self, record: logging.LogRecord) -> str:
        message = record.getMessage()
        if record.name.startswith(("celery", "kombu")) and re.search(
            r"body|contents|raised", str(record.msg) + message
        ):
            # Celery quotes a message that it cannot use, and the text of what a task raised, after these words.
            message = re.split(r"[:\n]", message, maxsplit=1)[0]
        entry: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": _PASSWORD.sub("://***@", message).strip(),
        }
        entry.update({name: getattr(record, name) for name in _FIELDS if hasattr(record, name)})
        if record.exc_info and record.exc_info[0]:
            entry["exception"] = record.exc_info[0].__name__
            if "Connection" not in record.exc_info[0].__name__:
                frames = traceback.extract_tb(record.exc_info[2])
                entry["frames"] = [f"{frame.filename}:{frame.lineno}" for frame in frames]
        return json.dumps(entry, default=str)


def configure_logging(level: str) -> None:
    """Send our own logs from `level` up, and libraries' warnings, to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.ERROR if level == "error" else logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("py.warnings").addFilter(lambda record: "PendingDeprecationWarning" not in record.getMessage())
    get_logger().handlers = [handler]  # The pool's logger does not pass its records up.
    for name in ("fairsched_worker", "fairsched_api"):
        logging.getLogger(name).setLevel(level.upper())
