"""The figures that describe a mesh or a solution, for the command line and for result records."""

from contextlib import suppress
from typing import Any

from vemcore.mesh.mesh import Mesh
from vemcore.problem.fields import OTHERWISE
from vemcore.results.solution import Solution
from vemcore.support.errors import VemError, find_name


def mesh_summary(mesh: Mesh) -> dict[str, Any]:
    from vemcore.mesh.quality import regularity

    star, edge = regularity(mesh)
    sizes, n_faces = mesh.topology.cell_vertices.sizes, mesh.topology.cell_faces.sizes
    return {
        "dimension": mesh.dimension,
        "cells": mesh.n_cells,
        "vertices": mesh.n_vertices,
        "edges": mesh.n_edges,
        "boundary_edges": mesh.n_boundary_edges,
        "faces": mesh.n_faces,
        "boundary_faces": mesh.n_boundary_faces,
        **({"area": mesh.area} if mesh.dimension == 2 else {}),
        "volume": mesh.volume,
        "h": mesh.h,
        "vertices_per_cell": [int(sizes.min()), int(sizes.max())],
        "faces_per_cell": [int(n_faces.min()), int(n_faces.max())],
        "star_radius_ratio": float(star.min()),
        "edge_length_ratio": float(edge.min()),
        "boundaries": {name: len(faces) for name, faces in mesh.boundaries.items()},
        "regions": {name: len(cells) for name, cells in mesh.regions.items()},
        "cell_data": list(mesh.cell_data),
        "point_data": list(mesh.point_data),
        **({"face_fluxes": list(mesh.topology.fluxes)} if mesh.topology.fluxes else {}),
    }


def solution_summary(solution: Solution) -> dict[str, Any]:
    lowest, highest = solution.extremes()
    summary = {
        "method": solution.method,
        "k": solution.k,
        "preset": solution.preset,
        "cells": solution.mesh.n_cells,
        "h": solution.mesh.h,
        "dofs": solution.n_dofs,
        "peclet_min": float(solution.peclet.min()),
        "peclet_max": float(solution.peclet.max()),
        "min": lowest,
        "max": highest,
        "mean_min": float(solution.cell_means.min()),
        "mean_max": float(solution.cell_means.max()),
        "residual": solution.residual,
        "solved_by": solution.solver,
        "iterations": solution.iterations,
        "converged": solution.converged,
        "seconds": sum(solution.timings.values()),
    }
    if solution.time is not None:
        summary["time"] = solution.time
    if solution.report.estimate:
        summary["estimate"] = solution.report.estimate.total
    if solution.options.keep_within:
        summary["mass_defect"] = solution.mass_defect
    if solution.problem is not None and solution.problem.has_exact:
        summary |= vars(solution.errors())
    return summary


def transport_summary(solution: Solution) -> dict[str, Any]:
    """∫ u in all and in each region; the flux in all, and through each part that the mesh or the problem names."""
    summary: dict[str, Any] = {"integral": solution.integral()}
    summary["integrals"] = {name: solution.integral(name) for name in solution.mesh.regions}
    if solution.has_fluxes and solution.problem is not None:
        given = [condition.part for condition in solution.problem.equation.conditions if condition.part != OTHERWISE]
        summary |= {"flux": vars(solution.flux()), "fluxes": {}}
        for part in [
            *solution.mesh.boundaries,
            *(key for key in given if not find_name(key, solution.mesh.boundaries)),
        ]:
            with suppress(VemError):  # an inner line with no data has none
                summary["fluxes"][part] = vars(solution.flux(part))
    return summary
