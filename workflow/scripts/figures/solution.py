"""A solution's picture with its study's cut marked. In 3D the picture is of a plane that holds that line."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

import vemcore as vem


def plane_for(solution: vem.Solution, study: dict[str, Any]) -> Any:
    """The `cut` of `Solution.plot`: across z, y or x if the line allows, and else upright."""
    if solution.mesh.dimension == 2 or "cut" not in study:
        return None
    start, end = np.array([study["cut"]["start"], study["cut"]["end"]], dtype=float)
    level = np.flatnonzero(start == end)
    return start, np.eye(3)[level[-1]] if len(level) else np.cross(end - start, [0, 0, 1])


def draw_solution(ax: Axes, solution: vem.Solution, study: dict[str, Any], title: str, **look: Any) -> None:
    plane = plane_for(solution, study)
    section = solution.mesh.section(plane)
    solution.plot(ax, cut=plane, **look).set_title(f"{title}\n{section.title}" if section else title)
    if "cut" in study and ax.name != "3d":
        ends = np.array([study["cut"]["start"], study["cut"]["end"]])
        ax.plot(*(section.flat(ends) if section else ends).T, color="red", clip_on=False, zorder=3)
