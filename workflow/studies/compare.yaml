# snakemake --cores N compare
#   Methods against each other: cost-test1, cost-outflow-layer, cost-inner-layer, cost-fvca5-1, cost-fvca5-1b,
#                               cost-fvca5-3, cost-fvca5-4, cost-fvca5-5, cost-fvca5-6, cost-fvca5-7
#
# The problems and the families that these studies name are in problems.yaml.
# The studies differ only in the lines after `<<`.
version: 2

studies:
  cost-test1: &cost
    kind: cost
    target: compare
    problem: test1
    families: [hexagons, remapped, kershaw, octagons, triangles]
    n: [16, 32, 64]
    k: [1, 2, 3]
    methods: [nonconforming, conforming, dg, hho]
    also: [{methods: [nonconforming], variants: {paper: {preset: paper}}}]
    error_levels: [1e-3, 1e-5, 1e-6]

  cost-outflow-layer: # of width 0.01
    <<: *cost
    problem: eriksson-johnson
    parameters: {eps: [1e-2]}
    error_levels: [1e-2, 1e-3, 1e-4]

  cost-inner-layer: # of width 0.02
    <<: *cost
    problem: tanh-layer
    parameters: {delta: [2e-2]}
    error_levels: [3e-2, 1e-2, 3e-3]

  cost-fvca5-1: # mild anisotropy
    <<: *cost
    problem: fvca5-1
    error_levels: [1e-3, 1e-5, 1e-7]

  cost-fvca5-1b: # the same, with a solution that is no polynomial
    <<: *cost
    problem: fvca5-1b
    error_levels: [1e-5, 1e-7, 1e-9]

  cost-fvca5-3: # oblique flow
    <<: *cost
    problem: fvca5-3
    reference: {solve: {family: squares, n: 160, k: 3}}
    error_levels: [3e-3, 1e-3, 3e-4]

  cost-fvca5-4: # a vertical fault, which only the triangles follow
    <<: *cost
    problem: fvca5-4
    n: [20, 40, 60]
    reference: {solve: {family: squares, n: 160, k: 3}}
    error_levels: [1e-1, 3e-2, 1e-2]

  cost-fvca5-5: # strong anisotropy that turns
    <<: *cost
    problem: fvca5-5
    error_levels: [1e-4, 1e-5, 1e-6]

  cost-fvca5-6: # an oblique drain, which these meshes do not follow
    <<: *cost
    problem: fvca5-6
    error_levels: [1e-2, 3e-3, 1e-3]

  cost-fvca5-7: # an oblique barrier, likewise
    <<: *cost
    problem: fvca5-7
    error_levels: [1e-1, 3e-2, 1e-2]
