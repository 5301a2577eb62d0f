"""MuJoCo, which is an extra."""

import ctypes.util
import importlib
import importlib.util
import os
import sys
from typing import Any

from covey.errors import InputError


def require_mujoco() -> None:
    """Checks that it is there, without the cost of importing it."""
    if importlib.util.find_spec("mujoco") is None:
        raise InputError("the humanoid needs an extra: pip install 'covey[humanoid]'")


def load_mujoco() -> Any:
    """On Linux it draws in software unless MUJOCO_GL says otherwise: a replay then needs neither a
    display nor the same graphics card.
    """
    require_mujoco()
    loaded = "mujoco" in sys.modules
    if sys.platform == "linux" and not loaded and ctypes.util.find_library("OSMesa"):
        os.environ.setdefault("MUJOCO_GL", "osmesa")
    return importlib.import_module("mujoco")
