"""The contents of Redis as JSON, for the samples in `stored/` that later releases have to open."""

import base64
import json
from pathlib import Path

STORED = Path(__file__).parent / "stored"


def dump(redis, name):
    """Write every key to a sample. The file of a released format is never written again."""
    readers = {
        b"string": lambda key: _text(redis.get(key)),
        b"hash": lambda key: {field.decode(): _text(value) for field, value in redis.hgetall(key).items()},
        b"list": lambda key: [item.decode() for item in redis.lrange(key, 0, -1)],
        b"set": lambda key: sorted(item.decode() for item in redis.smembers(key)),
        b"zset": lambda key: {item.decode(): score for item, score in redis.zrange(key, 0, -1, withscores=True)},
    }
    keys = sorted([*redis.keys("fairsched:*"), *redis.keys("celery-task-meta-*")])
    lines = [json.dumps([key.decode(), redis.type(key).decode(), readers[redis.type(key)](key)]) for key in keys]
    with (STORED / name).open("x") as file:
        file.write("\n".join(lines) + "\n")


def restore(redis, name):
    """Put a sample's keys into Redis."""
    writers = {
        "string": lambda key, value: redis.set(key, _bytes(value)),
        "hash": lambda key, value: redis.hset(key, mapping={field: _bytes(item) for field, item in value.items()}),
        "list": lambda key, value: redis.rpush(key, *value),
        "set": lambda key, value: redis.sadd(key, *value),
        "zset": redis.zadd,
    }
    for key, kind, value in map(json.loads, (STORED / name).read_text().splitlines()):
        writers[kind](key, value)


def _text(value):
    try:
        return value.decode()
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(value).decode()}


def _bytes(value):
    return base64.b64decode(value["base64"]) if isinstance(value, dict) else value.encode()
