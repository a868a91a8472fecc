"""Ways to solve that the tests of every kind share."""

import json

import fairsched
from benchmarks import referee
from fairsched.solving import open_driver


def solved(request, **options):
    """The result as JSON, after the product's checker and, in integer time, the referee have accepted it."""
    request = {**request, "options": {**request.get("options", {}), **options}}
    result = json.loads(fairsched.solve(request).model_dump_json())
    if result["status"] in ("optimal", "feasible"):
        assert fairsched.check(request, result) == []
        if not open_driver(request).problem.clock.calendar:
            referee.judge(request, result)
    return result


def assert_resumable(request, **options):
    """A run that moves to a new driver after every round ends as an unbroken one does."""
    request = {**request, "options": {"max_rounds": 25, **options}}
    driver = open_driver(request)
    while not driver.advance(0):
        checkpoint, driver = driver.checkpoint(), open_driver(request)
        driver.restore(checkpoint)
    timeless = {"stats": {"seconds"}}
    assert driver.result().model_dump(exclude=timeless) == fairsched.solve(request).model_dump(exclude=timeless)


def as_if_by_other_code(driver):
    """The driver's checkpoint, as another release would have stamped it."""
    return driver.checkpoint().replace(driver.kind.code_stamp.encode(), b"0" * 16)
