"""MuJoCo's flex cloth, set up as the default `Cloth` held by two corners."""

from dataclasses import dataclass

import mujoco
import numpy as np

from surefoot.arrays import Array
from surefoot.cloth.air import AIR_DENSITY
from surefoot.cloth.material import Material

SIZE, MASS, THICKNESS = 0.6, 0.07, 1e-3
DRAG_SPEED = 1.0
"""A flex has no drag of its own. It gets the linear damping that equals ours face-on at this speed, m/s."""

STIFFENINGS = (1, 10, 100, None) if hasattr(mujoco.mjtIntegrator, "mjINT_DISCRETE") else (None,)
"""A stiff elastic membrane needs the discrete integrator. Every release can hold the edges by constraints."""


@dataclass(frozen=True)
class FlexSetting:
    """One way to make MuJoCo's cloth stretch little."""

    stiffening: int | None
    """The membrane's stiffness over that of our cloth, or None for edges held by constraints."""
    substeps: int
    """In each call of `step`."""

    @property
    def name(self) -> str:
        """For the table."""
        return "MuJoCo, " + (f"membrane {self.stiffening} x as stiff" if self.stiffening else "edge constraints")


class FlexCloth:
    """Without contact or bending, which would only cost it time."""

    def __init__(self, points: int, setting: FlexSetting, frame_time: float) -> None:
        self._points, self._substeps = points, setting.substeps
        cell, step, material = SIZE / (points - 1), frame_time / setting.substeps, Material()
        if setting.stiffening:
            integrator, young = "discrete", setting.stiffening * material.stretch_stiffness / THICKNESS
            law = (
                f'<elasticity young="{young}" poisson="0" thickness="{THICKNESS}" '
                f'damping="{material.stretch_damping}" elastic2d="stretch"/>'
            )
        else:
            integrator, law = "Euler", f'<edge equality="true" solref="{2 * step} 1" solimp="0.99 0.99 0.001"/>'
        self._model = mujoco.MjModel.from_xml_string(f"""
<mujoco>
  <option timestep="{step}" integrator="{integrator}" solver="CG" tolerance="1e-6" jacobian="sparse">
    <flag contact="disable"/>
  </option>
  <worldbody>
    <flexcomp name="cloth" type="grid" dim="2" count="{points} {points} 1" spacing="{cell} {cell} {cell}"
              mass="{MASS}" radius="{THICKNESS / 2}">
      {law}
      <contact selfcollide="none" contype="0" conaffinity="0"/>
      <pin id="0 {points - 1}"/>
    </flexcomp>
  </worldbody>
</mujoco>""")
        self._model.dof_damping[:] = 0.5 * AIR_DENSITY * material.drag * DRAG_SPEED * (SIZE / points) ** 2
        self._data = mujoco.MjData(self._model)

    def step(self) -> Array:
        """Advance by one frame. Returns points x points x 3 positions, NaN if MuJoCo diverged and started again."""
        mujoco.mj_step(self._model, self._data, self._substeps)
        diverged = self._data.warning[mujoco.mjtWarning.mjWARN_BADQACC].number
        return self._data.flexvert_xpos.reshape(self._points, self._points, 3) + (np.nan if diverged else 0.0)
