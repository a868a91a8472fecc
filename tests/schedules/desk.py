"""One schedule on a real Redis, with this process as its worker."""

from fairsched_worker import runs
from fairsched_worker.chunks import run_chunk
from fairsched_worker.schedules import catalog, firing, line, stored
from tests.schedules.wards import ZONE, day

OWNER = "default"


class Desk:
    def __init__(self, store, name="ward"):
        self.store, self.name, self.address = store, name, stored.Address(OWNER, name)

    def save(self, request, due=None, **fields):
        catalog.save(self.store, OWNER, self.name, {"cron": "0 2 * * *", "zone": ZONE, "request": request, **fields})
        if due:
            self.make_due(due)
        return self.get()

    def make_due(self, moment):
        stored.write_due(self.store.redis, self.address, moment)

    def get(self):
        return catalog.get(self.store, OWNER, self.name)

    def fire(self, number=None):
        return firing.fire(self.store, OWNER, self.name, None if number is None else day(number))

    def shifts(self):
        return catalog.shifts(self.store, OWNER, self.name).items

    def runs(self):
        return runs.page(self.store, OWNER).items

    def solve_one(self):
        """Solve the next queued run to its end, and leave it unrecorded. Tell whether there was one."""
        self.store.apply("register_worker", worker="1 here 0", seconds=600)
        self.store.apply("reconcile", most_crashes=3, queue="none")
        called = self.store.redis.zrange("fairsched:sent", 0, 0)
        while called and run_chunk(self.store, called[0].decode(), lambda: False).startswith("paused"):
            pass
        return bool(called)

    def work(self):
        line.advance_all(self.store)
        while self.solve_one():
            line.advance_all(self.store)
