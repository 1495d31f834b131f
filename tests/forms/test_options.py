"""Which form a call gets, and the options that are refused."""

import numpy as np
import pytest
from helpers import patch_problem

import vemcore as vem


@pytest.mark.parametrize(
    ("options", "preset"),
    [
        ({}, "robust"),
        ({"supg": True, "sigma": None, "c_tau": 1, "tau": lambda cells: cells.h, "quadrature_degree": 5}, "robust"),
        ({"preset": "default"}, "paper"),
        ({"supg": False}, "paper"),
        ({"advection_form": "direct"}, "paper"),
        ({"stabiliser_projector": "elliptic"}, "paper"),
        ({"value_projector": "l2"}, "paper"),
        ({"edge_moments": "legendre"}, "paper"),
        ({"sigma": 10}, "paper"),
        ({"stabiliser": lambda cells: 1}, "paper"),
    ],
)
def test_whatever_asks_for_the_papers_form_gets_it(options, preset):
    assert vem.solve(vem.generate_mesh("squares", 3), patch_problem(1), **options).preset == preset


MESH = vem.generate_mesh("squares", 4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"k": 9}, "from 1 to 8"),
        ({"k": 1.5}, "whole number"),
        ({"k": True}, "whole number"),
        ({"method": "conformin"}, "did you mean 'conforming'"),
        ({"sugp": False}, "did you mean 'supg'"),
        ({"supg": "maybe"}, "true or false"),
        ({"preset": "robust", "sigma": 2}, "sigma belongs to the preset 'paper', but the preset is 'robust'"),
        ({"preset": "robust", "supg": False}, "supg=False belongs to the preset 'paper'"),
        ({"preset": "paper", "outflow": "weak"}, "outflow='weak' needs the preset 'robust'"),
        ({"sigma": 2, "keep_within": (0, 1)}, "keep_within needs the preset 'robust', but sigma belongs to 'paper'"),
        ({"keep_within": 1}, "must be a pair"),
        ({"keep_within": "01"}, "must be a pair"),
        ({"keep_within": (1, 0)}, "lowest < highest"),
        ({"keep_within": (0, float("nan"))}, "finite number"),
        ({"sigma": 0}, "positive"),
        ({"advection_form": "boundary-corrected"}, "method 'conforming'"),
        ({"tau": lambda cells: -cells.h}, "tau is negative or not finite in cell 0"),
        ({"tau": lambda cells: cells.hh}, "tau failed.*hh"),
        ({"stabiliser": lambda cells: np.ones(3)}, "returned the shape"),
        ({"tau": lambda cells: 1, "supg": False}, "supg is off"),
        ({"tau": 0.5}, "must be a function of the cells"),
    ],
)
def test_bad_options_are_refused_with_their_cause(options, cause):
    with pytest.raises(vem.VemError, match=cause):
        vem.solve(MESH, vem.Problem(advection=(1, 0), dirichlet=0), **options)


def test_the_arguments_in_the_wrong_order_are_refused():
    with pytest.raises(vem.VemError, match=r"needs a vemcore\.Mesh"):
        vem.solve(vem.Problem(dirichlet=0), MESH)


def test_too_many_dofs_are_refused_before_any_work():
    with pytest.raises(vem.VemError, match="dofs; the limit is 20,000,000"):
        vem.solve(vem.generate_mesh("squares", 700), vem.Problem(dirichlet=0), k=8)
