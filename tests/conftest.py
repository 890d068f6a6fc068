import os
import signal

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell starts its background jobs with Ctrl-C ignored, and their children inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def forget_definitions():
    """What one test decorates must not be known to the next."""
    from runner.plugins.definitions import IN_PROCESS

    before = dict(IN_PROCESS)
    yield
    IN_PROCESS.clear()
    IN_PROCESS.update(before)
