"""Continuous interior penalty virtual elements, after Burman and Hansbo, and Beirão da Veiga, Lovadina and Trezzi.

In place of SUPG, the jump of the normal derivative across each inner face is penalised:

      (K Gu, Gv) + (β·∇Πu + γ Πu, Πv) + ∫_∂E β·n (û − Πu) Πv + ∫_∂E (2 n·K̄n/ℓ + (b/4 + γ_E/16) ℓ) z(u) z(v)
    + Σ_F ∫_F strength · β_E ℓ²/k³ [Gu·n][Gv·n]  =  (f, Πv)

docs/method-interface.md explains the symbols. The weights are this example's own, and are not those of either paper.
"""

import numpy as np

import vemcore as vem
from vemcore import terms


class InteriorPenalty(vem.Method):
    options = ("strength",)
    strength = 0.05

    def unknowns(self, mesh: vem.Mesh, k: int) -> vem.unknowns.Space:
        return vem.unknowns.conforming(mesh, k)

    def matrix(self, cells: vem.Cells) -> terms.Term:
        faces = cells.faces
        advection = terms.advection(cells) + faces.integral(faces.outflow, faces.trace - faces.value, faces.value)
        stabiliser = terms.stabiliser(cells, rate=cells.crossing_rate / 4 + cells.reaction / 16)
        return terms.diffusion(cells) + advection + terms.reaction(cells) + stabiliser

    def load(self, cells: vem.Cells) -> terms.Load:
        return terms.source(cells)

    def traces(self, cells: vem.Cells) -> dict[str, np.ndarray]:
        """What each cell shows its neighbours."""
        faces = cells.faces
        weight = self.strength * cells.speed[:, None] * faces.widths**2 / cells.k**3
        return {"slope": faces.normal_gradient, "weight": weight}

    def pair_matrix(self, pairs: vem.Pairs) -> np.ndarray:
        first, second = pairs.first, pairs.second
        jump = first.slope + second.slope  # their normals are opposite
        return pairs.integral((first.weight + second.weight) / 2, jump, jump)

    def mass(self, cells: vem.Cells) -> terms.Term:
        """This gives it `evolve`."""
        return terms.storage(cells) + terms.stabiliser(cells, rate=cells.s.max(axis=1) / 16, diffusion=0)

    def fluxes(self, cells: vem.Cells, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """This gives it `flux()` and `balance()`."""
        return terms.boundary_fluxes(cells, u)
