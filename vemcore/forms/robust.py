"""The robust form. With û the trace of u up to degree k, [u] = û − Πu and z(u) = û − Π∇u:

      (K Gu, Gv) + (β·∇Πu + γ Πu, Πv) + ∫_∂E β·n [u] Πv + ∫_∂E max(β·n, 0) [u][v]
    + τ (−div(K Gu) + β·Gu + γ Πu, β·Gv)
    + ∫_∂E (2 n·K̄n/ℓ + (τ b²/4 + γ_E/16) ℓ) z(u) z(v)  =  (f, Πv + τ β·Gv)

Lengths are measured in the cell's own frame ξ = L⁻¹(x − x_E), in which it has the inertia of a unit square or cube.
So ℓ = |Lᵀn| is its width across a face, b = max |L⁻¹β| is the speed over its length along the flow, and κ,
the largest eigenvalue of L⁻¹K̄L⁻ᵀ, is the rate of diffusion across it. K̄ is the mean of K.

In 3D a conforming u is no polynomial on a face, and û misses some of it. So each face has the stabiliser again on its
own edges, for u − û, and times the cell's width.

For div(βu), γ gains d, the divergence of β that `cell_flow` gives, and each inner face gains − ∫ β·n û v̂ from each of
its cells. So does a face with total_flux data. With v = 1, all that is then left of the advection is its flux.
With `injected` = c, the equation gains d⁺ (u − c) instead. `flow_terms` has the terms of wells and of a rough β.
"""

from functools import cached_property

import numpy as np

from vemcore.forms import flow_terms
from vemcore.forms.cell_flow import CellFlow
from vemcore.forms.cells import largest_in_cells
from vemcore.forms.context import Context
from vemcore.forms.integration import Integration, Sampled, for_each_polynomial
from vemcore.forms.local import LocalForm
from vemcore.spaces.faces import Faces
from vemcore.support.arrays import Bools, Floats, Ints, largest_eigenvalue


class RobustForm(LocalForm):
    in_frame = whole_traces = adapts_rule = True
    of_geometry = ("z",)

    def prepare(self, context: Context) -> None:
        self.flow = CellFlow(self.element, self.integration, self.problem, context.flow)
        self._storage_pieces = context.storage_pieces and context.storage_pieces.inside(self.element.group.cells)

    def own_tau(self) -> Floats:
        """τ = 1 / max(12 k⁴ κ, 2b, γ_E/C_τ)."""
        cells, kappa = self.cells, self.diffusion_rate
        rates = np.maximum.reduce([12 * cells.k**4 * kappa, 2 * self.crossing_rate, cells.reaction / cells.c_tau])
        return 1 / np.where(rates > 0, rates, np.inf)

    @cached_property
    def tau(self) -> Floats:
        """None at a well. In time, (s_min/s_max)/k² of the steady τ: with all of it, some modes would grow."""
        tau = np.where(self.flow.has_well, 0, self.cells.tau)
        if self.problem.time is None or self.options.as_in_release_2:
            return tau
        least, greatest = self._storage_range
        return tau * np.divide(least, greatest, out=np.ones_like(tau), where=greatest > 0) / self.cells.k**2

    def system(self) -> tuple[Floats, Floats]:
        small, load = self.folded()
        self.advect_the_projection(small)
        matrix, load = self.on_dofs(small, load)
        rate = self.cells.reaction / 16
        if self.cells.speed.any():
            matrix += self.advection_on_faces()
            if self.flow.is_rough.any():
                matrix += flow_terms.skew_correction(self.flow)
            rate += self.cells.tau * self.crossing_rate**2 / 4
        self._add_dilution(matrix)
        self._stabilise(matrix, rate, diffusing=True)
        return matrix, load

    def reaction_at(self, at: Sampled) -> Floats:
        if self.problem.equation.injected is not None:
            return at.data.gamma + self.flow.divergence_at(at).clip(min=0)
        if self.problem.equation.conservative:
            return at.data.gamma + self.flow.divergence_at(at)
        return at.data.gamma

    def source_at(self, at: Sampled) -> Floats:
        if self.problem.equation.injected is None:
            return at.data.f
        return at.data.f + self.flow.divergence_at(at).clip(min=0) * self.problem.injected(at.cells, at.points)

    def injection(self) -> Floats | None:
        """(cells, dofs): the load of the water that is added, if the problem says what it holds."""
        if self.problem.equation.injected is None:
            return None
        return flow_terms.injection(self.flow, self.tests, self.projectors)

    def _add_dilution(self, matrix: Floats) -> None:
        """The part of d or d⁺ at points and on faces, which `reaction_at` leaves out, and the term for a sharp d."""
        is_conservative, is_injected = self.problem.equation.conservative, self.problem.equation.injected is not None
        if self.flow.has_points and (is_conservative or is_injected):
            matrix += flow_terms.dilution_at_points(self.flow, self.tests, self.projectors, with_sinks=is_conservative)
        if is_injected and self.flow.face_sources is not None:
            matrix += flow_terms.dilution_on_faces(self.flow)
        if not is_injected and (self.flow.has_points or self.flow.is_smoothed.any()):
            matrix += flow_terms.mixing(self.flow, sense=-1).mT if is_conservative else flow_terms.mixing(self.flow, 1)

    def carried(self, is_closed: Bools) -> Floats:
        """∫ β·n û v̂ over the faces that are marked (cells, faces)."""
        return self.faces.integral(self.outflow * self.faces.at_points(is_closed), self.faces.trace, self.faces.trace)

    def mass(self) -> Floats:
        """The form of s ∂u/∂t, which is that of a reaction γ = s: (s Πu, Πv + τ β·Gv) + ∫_∂E (s_E ℓ/16) z(u) z(v)."""

        def means(at: Sampled) -> Floats:
            return at.products(self.tests(at), at.q * for_each_polynomial(self.problem.storage(at.cells, at.points)))

        element = self.element
        matrix = self.projectors.mT @ self.mass_rule.of(means) @ element.l2 * element.rule.volume[:, None, None]
        self._stabilise(matrix, self._storage_range[1] / 16, diffusing=False)
        return matrix

    @property
    def mass_rule(self) -> Integration:
        return self.integration.with_pieces(self._storage_pieces)

    @cached_property
    def _storage_range(self) -> tuple[Floats, Floats]:
        """(cells,): s_min and s_max."""
        own, count = self.integration.own, len(self.projectors)
        storage = self.problem.storage(own.cells, own.points)
        least, greatest = -largest_in_cells(count, -storage), largest_in_cells(count, storage)
        for at in self.mass_rule.on_pieces() if self._storage_pieces else []:
            storage = self.problem.storage(at.cells, at.points)
            np.minimum.at(least, np.asarray(at.rows), storage.min(axis=1))
            np.maximum.at(greatest, np.asarray(at.rows), storage.max(axis=1))
        return least, greatest

    def load(self) -> Floats:
        """(cells, dofs): (f, Πv + τ β·Gv) alone."""

        def means(at: Sampled) -> Floats:
            along_flow = self.tau[at.rows, None] * at.against_beta(at.data.f, self.element.n_lower)
            return np.concatenate([at.moments(at.data.f), along_flow], axis=1)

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

        boundary = self.element.boundary
        matrix += boundary.integral(
            weight(slice(None), boundary.normals.swapaxes(0, 1), boundary.widths), self.z, self.z
        )
        for face_edges in boundary.face_edges:
            face_edges.add_integral(weight(face_edges.rows, face_edges.normals, face_edges.widths), matrix)

    @property
    def faces(self) -> Faces:
        return self.element.faces

    @cached_property
    def remainder(self) -> Floats:
        """(cells, points, dofs), with |Ru|² = ∫_∂E z(u)²/ℓ."""
        return np.sqrt(self.element.boundary.weights / self.element.boundary.widths)[:, :, None] * self.z

    @cached_property
    def z(self) -> Floats:
        """(cells, points, dofs): z(u) = û − Π∇u, on the element's boundary."""
        return self.element.boundary.trace - self.element.boundary.basis @ self.element.elliptic

    @property
    def outflow(self) -> Floats:
        """(cells, points): β·n on the faces."""
        return self.flow.outflow

    @cached_property
    def mean_diffusion(self) -> Floats:
        """(cells, axes, axes): K̄. The first polynomial of the basis is 1."""
        n_lower = self.element.n_lower
        return self.flux[:, ::n_lower, ::n_lower]

    @cached_property
    def normal_diffusion(self) -> Floats:
        """(cells, points): n·K̄n."""
        return _along(self.faces.normals.swapaxes(0, 1), self.mean_diffusion)

    def normal_flux(self, rows: slice | Ints = slice(None)) -> Floats:
        """(cells, points, dofs): Π(K Gu)·n, in all cells or in `rows`."""
        q = self.faces.basis[rows, :, : self.element.n_lower]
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

        def greatest(velocities: Floats) -> Floats:
            in_frame = self.element.basis.frames.to_unit_cell @ velocities
            return np.sqrt(largest_in_cells(len(in_frame), np.einsum("cap,cap->cp", in_frame, in_frame)))

        inside = greatest(self.data.velocities(len(self.projectors)))
        if not self.flow.jumps.any():
            return inside
        # The fast side of a jump may be too thin for the cell's own points.
        return np.maximum(inside, self.flow.jumps * greatest(self.flow.on_faces.swapaxes(0, 1)))


def _along(directions: Floats, tensors: Floats) -> Floats:
    """(cells, points): n·Kn for n (cells, axes, points)."""
    return np.einsum("cap,cap->cp", directions, tensors @ directions)
