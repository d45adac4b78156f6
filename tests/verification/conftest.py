from contextlib import nullcontext

import pytest


@pytest.fixture
def _without_fresh_processes(monkeypatch):
    monkeypatch.setattr("dgntui.verification.search.replayers_for", lambda _: nullcontext())
