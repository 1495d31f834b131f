# From the top of the project:
#   snakemake --cores 2 results/figures/cip.png --configfile examples/own_method/study.yaml
studies:
  cip:
    kind: cost
    problem: test1
    families: [hexagons, triangles]
    n: [16, 32, 64]
    k: [1, 2]
    methods: [nonconforming, conforming, dg, hho, "examples/own_method/cip.py:InteriorPenalty"]
    error_levels: [1e-3, 1e-4]
