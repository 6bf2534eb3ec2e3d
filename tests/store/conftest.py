import pytest

from tests.store.examples import use_small_batches


@pytest.fixture
def small_batches(monkeypatch):
    use_small_batches(16, monkeypatch.setattr)


@pytest.fixture(params=["one transaction", "batches"])
def either_way(request):
    if request.param == "batches":
        request.getfixturevalue("small_batches")
