"""Pictures of the humanoid's scene."""

import numpy as np
from numpy.typing import NDArray

from covey.errors import InputError
from covey.robots.geometry import Floats
from covey.robots.humanoid.engine import load_mujoco
from covey.robots.humanoid.scene import scene_xml
from covey.robots.soccer.field import Field

__all__ = ["HeadCamera"]


class HeadCamera:
    """Draws what the robot sees on that field, `width` pixels wide and 4 by 3. Close it when done.

    Raises InputError if MuJoCo or OpenGL is missing.
    """

    def __init__(self, field: Field, width: int = 640) -> None:
        mujoco = self._mujoco = load_mujoco()
        self._model = mujoco.MjModel.from_xml_string(scene_xml(field))
        self._model.vis.global_.offwidth = width
        self._model.vis.global_.offheight = height = width * 3 // 4
        self._data = mujoco.MjData(self._model)
        try:
            self._renderer = mujoco.Renderer(self._model, height, width, max_geom=200)
        except Exception as error:  # Each OpenGL back end fails in its own way.
            raise InputError(
                f"the humanoid's camera cannot draw ({error}): install libosmesa6, or set MUJOCO_GL"
            ) from None
        for flag in ("SHADOW", "REFLECTION", "SKYBOX", "HAZE"):
            self._renderer.scene.flags[getattr(mujoco.mjtRndFlag, f"mjRND_{flag}")] = False

    def picture(self, configuration: Floats) -> NDArray[np.uint8]:
        """RGB, for the positions of all bodies as in MuJoCo's `qpos`."""
        self._data.qpos[:] = configuration
        self._mujoco.mj_kinematics(self._model, self._data)
        self._mujoco.mj_comPos(self._model, self._data)
        self._mujoco.mj_camlight(self._model, self._data)
        self._renderer.update_scene(self._data, "eye")
        pixels: NDArray[np.uint8] = self._renderer.render()
        return pixels

    def close(self) -> None:
        """Free the OpenGL context."""
        self._renderer.close()
