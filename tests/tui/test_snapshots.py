"""Each screen against its picture in ``snapshots/``. After ``--snapshot-update``, look at them."""

import os

import pytest
from syrupy.extensions.single_file import SingleFileSnapshotExtension

from tests.commands import ROOT
from tests.tui.screens import SCREENS, picture_of


class Picture(SingleFileSnapshotExtension):
    file_extension = "svg"

    @classmethod
    def dirname(cls, *, test_location):
        return str(ROOT / "snapshots")

    @classmethod
    def get_snapshot_name(cls, *, test_location, index=0):
        return test_location.item.callspec.params["name"]


def test_no_snapshot_is_left_over():
    assert {path.stem for path in (ROOT / "snapshots").glob("*.svg")} <= set(SCREENS)


@pytest.mark.parametrize("name", SCREENS)
async def test_screen(name, snapshot):
    picture = (await picture_of(name)).replace(f"config{os.sep}", "config/")
    assert picture.encode() == snapshot.use_extension(Picture)
