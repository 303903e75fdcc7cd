"""Fails unless pip on macOS 14.5 would accept the wheel that is built there."""

import sysconfig
from unittest.mock import patch

from hatchling.builders.wheel import WheelBuilder
from packaging.tags import sys_tags

from hatch_build import wheel_tag

builder = WheelBuilder(".")
# Python reads its settings on first use, from a file that is named after the platform.
sysconfig.get_config_vars()
with (
    patch("sys.platform", "darwin"),
    patch("sysconfig.get_platform", return_value="macosx-14.5-arm64"),
    patch("platform.system", return_value="Darwin"),
    patch("platform.machine", return_value="arm64"),
    patch("platform.mac_ver", return_value=("14.5", ("", "", ""), "arm64")),
):
    tag = wheel_tag(builder)
    assert tag == "py3-none-macosx_14_0_arm64" and tag in map(str, sys_tags()), tag
