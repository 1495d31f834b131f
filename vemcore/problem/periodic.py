"""A problem's periodic parts on a mesh."""

from vemcore.mesh.making.cutting.matching import with_matching_vertices
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.geometry import Geometry
from vemcore.mesh.structure.periodic import Unmatched, paired_faces
from vemcore.problem.boundary import Boundary
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.problem import BaseProblem
from vemcore.support.errors import located


def with_matching_sides(mesh: Mesh, problem: BaseProblem) -> Mesh:
    """The mesh itself if its periodic parts match. Otherwise a plane mesh gains the vertices that they lack."""
    equation = problem.equation_in(mesh.dimension)
    for number in range(len(equation.periodic)):
        data = ProblemOnMesh(problem, mesh, time=0.0).with_equation(equation.with_periodic_parts_alone())
        label, first, second = Boundary(data).periodic_parts()[number]
        with located(label):
            try:
                paired_faces(mesh.geometry, first, second)
            except Unmatched:
                if not isinstance(mesh.geometry, Geometry):
                    raise
                mesh = Mesh.unchecked(with_matching_vertices(mesh.parts, mesh.geometry, first, second))
    return mesh
