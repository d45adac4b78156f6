"""Exported pages, in a real browser."""

from contextlib import ExitStack

import pytest

from tests.browser import chromium, opened, settle


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def player(browser, dgntui):
    """Export a run and open it. Packets do not glide unless a test asks for that."""
    with ExitStack() as stack:

        def open_page(arguments, *more, **options):
            assert dgntui(f"export run.html {arguments}", *more) == (0, "", "")
            options = {"reduced_motion": "reduce", **options}
            page = stack.enter_context(opened(browser, "run.html", **options))
            page.wait_for_selector("#player")
            settle(page)
            return page

        yield open_page
