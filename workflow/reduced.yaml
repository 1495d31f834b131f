# A few seconds of each kind of study: snakemake --cores 2 --configfile workflow/reduced.yaml
# An overlay replaces lists and merges mappings; null removes a study or a variant.
output: results/reduced

studies:
  consistency: {families: [octagons], k: [2]}
  convergence: {families: [hexagons], n: [5, 10], k: [1, 2]}
  robustness: {families: [hexagons], k: [1], parameters: {alpha: [1e-4, 1e-11]}}
  layers: {families: [remapped], n: [10], k: [1]}
  formulation:
    n: [5, 10]
    k: [2]
    also: []
    variants:
      {skew: null, skew-corrected: null, lower stabiliser: null, lower projector: null,
       sigma 1: null, "sigma 1, monomials": null, no SUPG: null}

  smith-hutton-100: {n: [10, 20], k: [3], methods: [conforming]}
  hemker: {n: [8], k: [2], methods: [conforming]}
  eriksson-johnson: {n: [8, 16], k: [1], methods: [conforming]}
  double-glazing: {n: [8], k: [1], methods: [conforming], reference: {solve: {n: 16}}}
  capturing-skew: {n: [10], k: [1], methods: [conforming], variants: {Codina: null, Burman-Ern: null}}
  forms: {families: [triangles], n: [4, 8]}
  bounds-skew: {families: [triangles], n: [10], k: [1], methods: [nonconforming]}
  l-shape: {k: [2], methods: [conforming], max_dofs: 1000}
  nist-2: {n: [4], k: [1], max_dofs: 150}
  ogata-banks: {n: [6], k: [2], methods: [conforming], dt: [0.1, 0.05], times: [0.3]}
  wall-flux: {n: [6], methods: [conforming], parameters: {K: [1e-9]}}
  step-tolerance: {n: [2], step_tolerance: [1e-1, 1e-2]}
  mt3dms-3: {methods: [conforming], step_tolerance: [1e-3]}
  well-pair: {n: [8], k: [1], t_end: 12, step_tolerance: [1e-2]}
  convergence-3d: {families: [voronoi-3d], n: [3, 6], k: [1], also: []}
  robustness-3d: {families: [tetrahedra], n: [3], k: [2], methods: [nonconforming], parameters: {alpha: [1e-4, 1e-11]}}
  poisson-3d: {n: [4, 8], k: [1], methods: [conforming]}
  cost-test1: {families: [triangles], n: [3, 6], k: [1], error_levels: [0.2]}
  cost-fvca5-3:
    {families: [hexagons], n: [4], k: [1], methods: [dg], also: [], reference: {solve: {n: 10}}, error_levels: [0.2]}
  cost-outflow-layer: null
  cost-inner-layer: null
  cost-fvca5-1: null
  cost-fvca5-1b: null
  cost-fvca5-4: null
  cost-fvca5-5: null
  cost-fvca5-6: null
  cost-fvca5-7: null
  fvca6-1: null
  outflow-3d: null
  balance: null
  speed-jump: null
  point-source: null
  pure-advection: null
  tanh-layer: null
  kellogg: null
  hemker-adaptive: null
  annulus: null
  inclusion: null
  nist-1: null
  nist-4: null
  nist-5: null
  nist-6: null
  nist-7: null
  nist-8: null
  nist-9: null
  nist-10: null
  nist-11: null
  nist-12: null
  order-in-time: null
  rotating-pulse: null
  solid-bodies: null
  long-run: null
  bounds-test2: null
  bounds-hemker: null
  robust-rates: null
  peers: null
  smith-hutton-10: null
  smith-hutton-1e6: null
  skew-layers: null
  fvca5-1: null
  fvca5-5: null
  capturing-test2: null
  capturing-rates: null
  mt3dms-1a: null
  mt3dms-1b: null
  mt3dms-1c: null
  mt3dms-1d: null
  mt3dms-4: null
  mt3dms-5: null
  mt3dms-7: null
