import pytest


@pytest.fixture(scope="module", autouse=True)
def one_shard_a_launch():
    """However long compiling takes, so that the tests know which runs a shard holds."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("runner.sweep.dispatch.BATCH_SECONDS", 600)
        yield
