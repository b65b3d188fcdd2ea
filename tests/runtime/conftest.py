import pytest

from zolofilter.runtime import engine


@pytest.fixture(params=engine.PATHS)
def path(request, monkeypatch):
    """Run the test on each instruction set of this machine, and on scipy."""
    monkeypatch.setattr(engine, "path", request.param)
    return request.param
