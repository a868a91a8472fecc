"""The service behind the queue: run records in Redis, and the Celery worker that solves them. Not public."""
