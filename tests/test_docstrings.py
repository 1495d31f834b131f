"""`help()` is enough: each public name explains its arguments, and has an example that runs."""

import doctest
import inspect
import re

import numpy as np
import pytest
from helpers import ROOT
from matplotlib import pyplot as plt

import vemcore as vem
from vemcore.forms.discretisation import Discretisation
from vemcore.methods.choosing import checked_options
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.results.history import History

RETURNED_ONLY = (vem.Solution, vem.Cells, vem.Pairs, History)  # a user never calls these classes
PUBLIC = [vem, History, *(value for name in vem.__all__ if callable(value := getattr(vem, name)))]
for module in (vem.terms, vem.unknowns):
    PUBLIC += [value for name in module.__all__ if inspect.isfunction(value := getattr(module, name))]


def members(owner):
    """Those that the reference lists."""
    pages = "".join(
        (ROOT / f"docs/{page}.md").read_text(encoding="utf-8") for page in ("reference", "method-interface")
    )
    listed = {"__call__", *re.findall(r"`\.?(\w+)[`(]", pages)}
    found = [value for name, value in vars(owner).items() if name in listed] if inspect.isclass(owner) else []
    return [value for value in found if hasattr(value, "__get__") and owner not in (vem.Robust, vem.DG, vem.HHO)]


def unexplained_arguments(function):
    parameters = inspect.signature(function).parameters.values()
    names = [item.name for item in parameters if item.name != "self" and item.kind != item.VAR_KEYWORD]
    return [name for name in names if not re.search(rf"\b{name}\b", function.__doc__.split(">>>")[0])]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_a_public_name_has_its_arguments_and_an_example_that_runs(public, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = ProblemOnMesh(vem.Problem(advection=(1, 0), dirichlet=0), vem.generate_mesh("squares", 2))
    scheme = Discretisation(data, checked_options({"k": 1, "method": "conforming"}))
    names = {"vem": vem, "terms": vem.terms, "cells": scheme.cells(scheme.batches[0]), "u": np.zeros((4, 4))}

    functions = list(filter(inspect.isfunction, members(public)))
    if callable(public) and public not in (*RETURNED_ONLY, vem.VemError, vem.VemWarning):
        functions.append(public)
    assert ">>>" in public.__doc__
    assert [name for function in functions for name in unexplained_arguments(function)] == []

    text = "\n\n".join(inspect.cleandoc(item.__doc__) for item in [public, *members(public)])
    example = doctest.DocTestParser().get_doctest(text, names, public.__name__, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
    plt.close("all")
