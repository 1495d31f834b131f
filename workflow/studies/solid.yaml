# snakemake --cores N solid
#   Three dimensions:           convergence-3d, robustness-3d, poisson-3d, fvca6-1, outflow-3d
#
# The problems and the families that these studies name are in problems.yaml.
version: 2

studies:
  convergence-3d: # a 3D form of Test 1 as h falls
    kind: convergence
    target: solid
    problem: test1-3d
    preset: robust
    families: [cubes, tetrahedra, prisms, voronoi-3d]
    n: [4, 8, 16]
    k: [1, 2]
    also: [{n: [3, 6, 12], k: [3]}]

  robustness-3d: # the same as diffusion falls
    kind: robustness
    target: solid
    problem: test1-3d
    parameters: {alpha: [1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11], gamma0: [0]}
    preset: robust
    families: [cubes, tetrahedra, prisms, voronoi-3d]
    n: [8]
    k: [1, 2, 3]

  poisson-3d: # beside pypolydim's errors
    kind: benchmark
    target: solid
    problem: poisson-3d
    preset: robust
    families: [cubes]
    n: [2, 4, 8]
    k: [1, 2, 3]
    cut: {start: [0, 0.3, 0.45], end: [1, 0.7, 0.45]}
    reference: {h1: {conforming: {1: 0.234, 2: 0.0281}}}

  fvca6-1: # mild anisotropy
    kind: benchmark
    target: solid
    problem: fvca6-1
    preset: robust
    families: [voronoi-3d]
    n: [3, 6, 9]
    k: [1, 2, 3]
    cut: {start: [0, 0.1, 0.2], end: [1, 0.9, 0.2]}

  outflow-3d: # errors away from an outflow layer
    kind: benchmark
    target: solid
    problem: outflow-3d
    preset: robust
    outflow: weak
    families: [tetrahedra]
    n: [4, 8]
    k: [1, 2, 3]
    errors_where: x < 0.75
    cut: {start: [0, 0.45, 0.45], end: [1, 0.45, 0.45]}
