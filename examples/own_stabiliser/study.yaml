# From the top of the project:
#   snakemake --cores 2 results/figures/mine.png --configfile examples/own_stabiliser/study.yaml
studies:
  mine:
    kind: comparison
    problem: test1
    preset: paper
    families: [remapped]
    n: [5, 10, 20]
    k: [2]
    methods: [nonconforming]
    variants:
      paper: {}
      coth tau: {tau: "examples/own_stabiliser/mine.py:coth_tau"}
      diagonal stabiliser: {stabiliser: "examples/own_stabiliser/mine.py:diagonal_stabiliser"}
