"""The robust form. With û the trace of u up to degree k, [u] = û − Πu and z(u) = û − Π∇u:

      (K Gu, Gv) + (β·∇Πu + γ Πu, Πv) + ∫_∂E β·n [u] Πv + ∫_∂E max(β·n, 0) [u][v]
    + τ (−div(K Gu) + β·Gu + γ Πu, β·Gv)
    + ∫_∂E (2 n·K̄n/ℓ + (τ b²/4 + γ_E/16) ℓ) z(u) z(v)  =  (f, Πv + τ β·Gv)

Lengths are measured in the cell's own frame ξ = L⁻¹(x − x_E), in which it has the inertia of a unit square or cube.
So ℓ = |Lᵀn| is its width across a face, b = max |L⁻¹β| is the speed over its length along the flow, and κ,
the largest eigenvalue of L⁻¹K̄L⁻ᵀ, is the rate of diffusion across it. K̄ is the mean of K.

In 3D a conforming u is no polynomial on a face, and û misses some of it. So each face has the stabiliser again on its
own edges, for u − û, and times the cell's width.

For div(βu), γ gains d, the weak divergence of β of degree k, and each inner face gains − ∫ β·n û v̂ from each of its
cells. So does a face with total_flux data. With v = 1, all that is then left of the advection is its flux.
"""

from functools import cached_property

import numpy as np

from vemcore.forms.cells import largest_in_cells
from vemcore.forms.integration import Sampled
from vemcore.forms.local import LocalForm
from vemcore.spaces.faces import Faces
from vemcore.support.arrays import Bools, Floats, Ints, largest_eigenvalue


class RobustForm(LocalForm):
    in_frame = whole_traces = adapts_rule = True
    of_geometry = ("z",)

    def own_tau(self) -> Floats:
        """τ = 1 / max(12 k⁴ κ, 2b, γ_E/C_τ)."""
        cells, kappa = self.cells, self.diffusion_rate
        rates = np.maximum.reduce([12 * cells.k**4 * kappa, 2 * self.crossing_rate, cells.reaction / cells.c_tau])
        return 1 / np.where(rates > 0, rates, np.inf)

    def system(self) -> tuple[Floats, Floats]:
        small, load = self.folded()
        self.advect_the_projection(small)
        matrix, load = self.on_dofs(small, load)
        rate = self.cells.reaction / 16
        if self.cells.speed.any():
            matrix += self.advection_on_faces()
            rate += self.cells.tau * self.crossing_rate**2 / 4
        self._stabilise(matrix, rate, diffusing=True)
        return matrix, load

    def reaction_at(self, at: Sampled) -> Floats:
        if not self.problem.equation.conservative:
            return at.data.gamma
        return at.data.gamma + np.vecmat(self.divergence[at.rows], at.q)

    def carried(self, is_closed: Bools) -> Floats:
        """∫ β·n û v̂ over the faces that are marked (cells, faces)."""
        return self.faces.integral(self.outflow * self.faces.at_points(is_closed), self.faces.trace, self.faces.trace)

    def mass(self) -> Floats:
        """The form of s ∂u/∂t, which is that of a reaction γ = s: (s Πu, Πv + τ β·Gv) + ∫_∂E (s_E ℓ/16) z(u) z(v)."""
        element, own = self.element, self.integration.own

        def means(at: Sampled) -> Floats:
            tests = np.empty((len(at.q), self.projectors.shape[1], at.q.shape[2]))
            tests[:, self.value] = at.q
            self.streamline(at.q, at.data, out=tests[:, self.gradient])
            tests[:, self.gradient] *= self.cells.tau[at.rows, None, None]
            return (tests * (at.weights * self.problem.storage(at.cells, at.points))[:, None]) @ at.q.mT

        matrix = self.projectors.mT @ self.integration.of(means) @ element.l2 * element.rule.volume[:, None, None]
        greatest = largest_in_cells(len(matrix), self.problem.storage(own.cells, own.points))
        self._stabilise(matrix, greatest / 16, diffusing=False)
        return matrix

    def load(self) -> Floats:
        """(cells, dofs): (f, Πv + τ β·Gv) alone."""

        def means(at: Sampled) -> Floats:
            along_flow = self.cells.tau[at.rows, None] * at.against_beta(at.data.f, self.element.low)
            return np.concatenate([np.matvec(at.q, at.weights * at.data.f), along_flow], axis=1)

        return np.vecmat(self.integration.of(means), self.projectors) * self.element.rule.volume[:, None]

    def advection_on_faces(self) -> Floats:
        """∫_∂E β·n [u] Πv + ∫_∂E max(β·n, 0) [u][v], which is ∫_∂E β·n [u] times v̂ on outflow and Πv on inflow."""
        faces = self.faces
        projected = faces.basis @ self.element.l2
        tested = np.where(self.outflow[:, :, None] > 0, faces.trace, projected)
        return faces.integral(self.outflow, faces.trace - projected, tested)

    def _stabilise(self, matrix: Floats, rate: Floats, diffusing: bool) -> None:
        """Add ∫_∂E (2 n·K̄n/ℓ + rate ℓ) z(u) z(v), with or without its first term."""

        def weight(rows: slice | Ints, normals: Floats, widths: Floats) -> Floats:
            of_diffusion = 2 * _along(normals, self.mean_diffusion[rows]) / widths if diffusing else 0
            return of_diffusion + rate[rows, None] * widths

        rim = self.element.rim
        matrix += rim.integral(weight(slice(None), rim.normals.swapaxes(0, 1), rim.widths), self.z, self.z)
        for seams in rim.seams:
            seams.add_integral(weight(seams.rows, seams.normals, seams.widths), matrix)

    @property
    def faces(self) -> Faces:
        return self.element.faces

    @cached_property
    def remainder(self) -> Floats:
        """(cells, points, dofs), with |Ru|² = ∫_∂E z(u)²/ℓ."""
        return np.sqrt(self.element.rim.weights / self.element.rim.widths)[:, :, None] * self.z

    @cached_property
    def z(self) -> Floats:
        """(cells, points, dofs): z(u) = û − Π∇u, on the element's rim."""
        return self.element.rim.trace - self.element.rim.basis @ self.element.elliptic

    @cached_property
    def outflow(self) -> Floats:
        """(cells, points): β·n on the faces, with each cell's own β."""
        batch, faces = self.element.group, self.faces
        inward = -faces.widths * faces.normals
        return faces.normal_part(
            self.problem.advection_on_faces(batch.cells, faces.at_points(batch.banks), faces.points(), inward)
        )

    @cached_property
    def divergence(self) -> Floats:
        """(cells, basis): d, with (d, q) = ∫_∂E β·n q − (β, ∇q) by the form's own rules."""
        element = self.element
        means = self.integration.of(lambda at: at.against_beta(np.ones(1), element.low))
        through_faces = np.vecmat(self.faces.weights * self.outflow, self.faces.basis) / element.rule.volume[:, None]
        return through_faces - np.vecmat(means, element.basis.gradient)

    @cached_property
    def mean_diffusion(self) -> Floats:
        """(cells, axes, axes): K̄. The first polynomial of the basis is 1."""
        low = self.element.low
        return self.flux[:, ::low, ::low]

    @cached_property
    def normal_diffusion(self) -> Floats:
        """(cells, points): n·K̄n."""
        return _along(self.faces.normals.swapaxes(0, 1), self.mean_diffusion)

    def normal_flux(self, rows: slice | Ints = slice(None)) -> Floats:
        """(cells, points, dofs): Π(K Gu)·n, in all cells or in `rows`."""
        q = self.faces.basis[rows, :, : self.element.low]
        normal_q = np.concatenate([normal[rows, :, None] * q for normal in self.faces.normals], axis=2)
        return normal_q @ (self.flux[rows] @ self.element.G[rows])

    @property
    def diffusion_rate(self) -> Floats:
        """(cells,): κ."""
        to_frame = self.element.basis.frames.to_unit_cell  # L⁻¹
        return largest_eigenvalue(to_frame @ self.mean_diffusion @ to_frame.mT)

    @cached_property
    def crossing_rate(self) -> Floats:
        """(cells,): b."""
        in_frame = self.element.basis.frames.to_unit_cell @ self.data.velocities(len(self.projectors))
        return np.sqrt(largest_in_cells(len(in_frame), np.einsum("cap,cap->cp", in_frame, in_frame)))


def _along(directions: Floats, tensors: Floats) -> Floats:
    """(cells, points): n·Kn for n (cells, axes, points)."""
    return np.einsum("cap,cap->cp", directions, tensors @ directions)
