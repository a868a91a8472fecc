"""Celery's names and configuration, for producers and workers alike."""

from celery import Celery

from fairsched_worker.address import Address

PUBLIC_QUEUE = "fairsched"
WORK_QUEUE = "fairsched.work"
"""Wake-up calls. They have a queue of their own, so that a flood of requests cannot hold up accepted runs."""

SOLVE_TASK = "fairsched.solve"
CHUNK_TASK = "fairsched.chunk"
SHARD_TASK = "fairsched.shard"
PROBE_TASK = "fairsched.probe"
TICK_TASK = "fairsched.tick"

TICK_SECONDS = 5


def make_app(address: Address) -> Celery:
    """A Celery app on the Redis at `address`. It has no tasks until a worker adds them."""
    app = Celery("fairsched", broker=address.url, set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_default_queue=WORK_QUEUE,
        # No task's return value is stored: a run's result enters the result backend as the run ends (backend.py).
        task_ignore_result=True,
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        task_publish_retry=False,
        broker_use_ssl=address.tls or False,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={
            # This brings back a producer's request that a dying worker held. A repeated wake-up call does nothing.
            "visibility_timeout": 20,
            "unacked_restore_interval": 1,
            "unacked_restore_throttle": 1,
            "unacked_mutex_expire": 5,
            "socket_connect_timeout": 2,
            "socket_timeout": 10,
            "socket_keepalive": True,
        },
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_proc_alive_timeout=60,
        worker_send_task_events=True,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        beat_schedule={"tick": {"task": TICK_TASK, "schedule": TICK_SECONDS}},
    )
    return app
