# The studies, as data. docs/config.md explains every key. To find a study, search for its name and a colon.
#
# snakemake --cores N
#   The paper:                  consistency, convergence, robustness, layers, formulation
# snakemake --cores N extended
#   Standard benchmarks:        peers, smith-hutton-10, smith-hutton-100, smith-hutton-1e6, hemker, eriksson-johnson,
#                               skew-layers, double-glazing, fvca5-1, fvca5-5
#   The robust form:            forms, robust-rates
#   Bounds and shock capturing: bounds-test2, bounds-skew, bounds-hemker, capturing-test2, capturing-skew,
#                               capturing-rates
#   Transport:                  wall-flux, balance, speed-jump, point-source, pure-advection
#   Adaptive meshes:            l-shape, tanh-layer, kellogg, hemker-adaptive
#   NIST's problems for them:   nist-1, nist-2, nist-4, nist-5, nist-6, nist-7, nist-8, nist-9, nist-10, nist-11, nist-12
#   Curves:                     annulus, inclusion
#   Time:                       order-in-time, rotating-pulse, ogata-banks, solid-bodies, long-run, step-tolerance
#   Groundwater:                mt3dms-1a, mt3dms-1b, mt3dms-1c, mt3dms-1d, mt3dms-3, mt3dms-4, mt3dms-5, mt3dms-7,
#                               well-pair
# snakemake --cores N solid
#   Three dimensions:           convergence-3d, robustness-3d, poisson-3d, fvca6-1, outflow-3d
# snakemake --cores N compare
#   Methods against each other: cost-test1, cost-outflow-layer, cost-inner-layer, cost-fvca5-1, cost-fvca5-1b,
#                               cost-fvca5-3, cost-fvca5-4, cost-fvca5-5, cost-fvca5-6, cost-fvca5-7
#
# Each study stands whole in its own lines. The `problems` and `families` that it names follow the studies.
version: 2
output: results

studies:
  # ---- The paper, in its own form ----------------------------------------------------------------
  consistency: # both methods are exact for polynomials
    kind: consistency
    problem: polynomials
    preset: paper
    families: [hexagons, remapped, kershaw, octagons]
    n: [5]
    k: [1, 2, 3]

  convergence: # Test 1 as h falls
    kind: convergence
    problem: test1
    parameters: {alpha: [1e-7]}
    preset: paper
    families: [hexagons, remapped, kershaw, octagons]
    n: [5, 10, 20, 40, 80]
    k: [1, 2, 3]
    methods: [nonconforming, conforming]

  robustness: # Test 1 as diffusion falls
    kind: robustness
    problem: test1
    parameters: {alpha: [1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11], gamma0: [0]}
    preset: paper
    families: [hexagons, octagons]
    n: [10]
    k: [1, 2, 3]

  layers: # Test 2
    kind: layers
    problem: test2
    preset: paper
    families: [hexagons, remapped]
    n: [40]
    k: [1, 3]
    bounds: [0, 1]
    cut: {start: [0.25, 0.95], end: [0.75, 0.45]}

  formulation: # each departure from the printed paper, undone in turn
    kind: comparison
    problem: test1
    preset: paper
    families: [hexagons]
    n: [10, 20, 40]
    k: [3]
    methods: [nonconforming]
    variants:
      default: {}
      printed: {preset: printed}
      skew: {advection_form: skew}
      skew-corrected: {advection_form: skew-corrected}
      lower stabiliser: {stabiliser_projector: l2-lower}
      lower projector: {value_projector: l2-lower}
      sigma 1: {sigma: 1}
      sigma 1, monomials: {sigma: 1, edge_moments: monomial}
      no SUPG: {supg: false}
    also:
      - {families: [kershaw], n: [20, 40, 80], k: [1], variants: [default, sigma 1]}
      - families: [kershaw]
        n: [40, 80, 160]
        k: [1]
        methods: [conforming]
        variants: {default: {}, boundary-corrected: {advection_form: boundary-corrected}}
      - {families: [kershaw], n: [20, 40, 80], variants: [default, sigma 1, 'sigma 1, monomials']}
      - {n: [5, 10, 20, 40], k: [1, 2, 3], methods: [nonconforming, conforming], variants: [printed]}

  # ---- Standard benchmarks -----------------------------------------------------------------------
  peers: # the problem of the speed comparison
    kind: benchmark
    target: extended
    problem: peers
    preset: robust
    families: [squares]
    n: [10, 20, 40, 80]
    k: [1, 2, 3]
    cut: {start: [0, 0.1], end: [1, 0.9]}
    reference: {h1_absolute: {conforming: {1: 0.142, 2: 0.0027, 3: 3.41e-5}}}

  smith-hutton-10: # a profile carried round a half turn
    kind: benchmark
    target: extended
    problem: smith-hutton
    parameters: {Pe: [10]}
    preset: robust
    families: [rectangle]
    n: [20, 40, 80, 160]
    k: [1, 2, 3]
    cut: {start: [0, 0], end: [1, 0], at: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
    reference: {values: [1.402, 1.146, 0.946, 0.775, 0.621, 0.48, 0.349, 0.227, 0.111]}

  smith-hutton-100:
    kind: benchmark
    target: extended
    problem: smith-hutton
    parameters: {Pe: [100]}
    preset: robust
    families: [rectangle]
    n: [20, 40, 80, 160]
    k: [1, 2, 3]
    cut: {start: [0, 0], end: [1, 0], at: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
    reference: {values: [1.94, 1.836, 1.627, 1.288, 0.869, 0.48, 0.209, 0.07, 0.017]}

  smith-hutton-1e6:
    kind: benchmark
    target: extended
    problem: smith-hutton
    parameters: {Pe: [1e6]}
    preset: robust
    families: [rectangle]
    n: [20, 40, 80, 160]
    k: [1, 2, 3]
    cut: {start: [0, 0], end: [1, 0], at: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
    reference: {values: [2.0, 2.0, 1.999, 1.964, 1.0, 0.036, 0.001, 0, 0]}

  hemker: # the wake of a hot disc
    kind: benchmark
    target: extended
    problem: hemker
    preset: robust
    families: [hemker]
    n: [16, 32, 64, 128]
    k: [1, 2, 3]
    bounds: [0, 1]
    cut: {start: [4, 0.7], end: [4, 1.3]}
    reference: {width: 0.0723}

  eriksson-johnson: # an outflow layer with an exact solution
    kind: benchmark
    target: extended
    problem: eriksson-johnson
    preset: robust
    families: [hexagons]
    n: [12, 24, 48, 96]
    k: [1, 2, 3]
    errors_where: x < 0.75
    cut: {start: [0, 0.25], end: [1, 0.25]}

  skew-layers: # an inner layer and two outflow layers
    kind: benchmark
    target: extended
    problem: skew-layers
    preset: robust
    families: [squares]
    n: [10, 20, 40, 80]
    k: [1, 2, 3]
    bounds: [0, 1]
    cut: {start: [0, 0.25], end: [0.8, 0.25]}

  double-glazing: # a closed vortex with a hot wall
    kind: benchmark
    target: extended
    problem: double-glazing
    preset: robust
    families: [cavity]
    n: [10, 20, 40, 80]
    k: [1, 2, 3]
    bounds: [0, 1]
    cut: {start: [-1, 0.03], end: [1, 0.03]}
    reference: {solve: {n: 240, k: 3, method: conforming}}

  fvca5-1: # mild anisotropy
    kind: benchmark
    target: extended
    problem: fvca5-1
    preset: robust
    families: [remapped]
    n: [10, 20, 40, 80]
    k: [1, 2, 3]
    cut: {start: [0, 0.1], end: [1, 0.9]}

  fvca5-5: # strong anisotropy that turns
    kind: benchmark
    target: extended
    problem: fvca5-5
    preset: robust
    families: [remapped]
    n: [10, 20, 40, 80]
    k: [1, 2, 3]
    cut: {start: [0, 0.1], end: [1, 0.9]}

  # ---- The robust form ---------------------------------------------------------------------------
  forms: # beside the paper's form and the printed one
    kind: comparison
    target: extended
    problem: constant-flow
    families: [triangles, squares, kershaw]
    n: [8, 16, 32, 64]
    k: [2]
    methods: [nonconforming]
    variants: {printed: {preset: printed}, paper: {preset: paper}, robust: {preset: robust}}

  robust-rates: # on the paper's Test 1
    kind: convergence
    target: extended
    problem: test1
    preset: robust
    families: [hexagons, remapped, kershaw, octagons]
    n: [20, 40, 80]
    k: [1, 2, 3]

  # ---- Bounds and shock capturing ----------------------------------------------------------------
  bounds-test2:
    kind: layers
    target: extended
    problem: test2-limit
    preset: robust
    outflow: weak
    families: [hexagons, triangles]
    n: [40]
    k: [1, 3]
    variants: {no bounds: {}, keep_within: {keep_within: [0, 1]}}
    bounds: [0, 1]
    cut: {start: [0.25, 0.95], end: [0.75, 0.45]}

  bounds-skew:
    kind: layers
    target: extended
    problem: skew-layers-limit
    preset: robust
    outflow: weak
    families: [squares, triangles]
    n: [40]
    k: [1, 3]
    variants: {no bounds: {}, keep_within: {keep_within: [0, 1]}}
    bounds: [0, 1]
    cut: {start: [0, 0.25], end: [0.8, 0.25]}

  bounds-hemker:
    kind: layers
    target: extended
    problem: hemker
    preset: robust
    outflow: weak
    families: [hemker]
    n: [64]
    k: [1, 2]
    variants: {no bounds: {}, keep_within: {keep_within: [0, 1]}}
    bounds: [0, 1]
    cut: {start: [4, 0.7], end: [4, 1.3]}

  capturing-test2:
    kind: layers
    target: extended
    problem: test2
    preset: robust
    families: [hexagons, remapped]
    n: [40]
    k: [1, 3]
    variants:
      SUPG: {}
      Codina: {shock_capturing: true, shock_form: codina}
      Burman-Ern: {shock_capturing: true, shock_form: burman-ern}
      shock capturing: {shock_capturing: true}
    bounds: [0, 1]
    cut: {start: [0.25, 0.95], end: [0.75, 0.45]}

  capturing-skew:
    kind: layers
    target: extended
    problem: skew-layers
    preset: robust
    families: [squares]
    n: [40]
    k: [1, 3]
    variants:
      SUPG: {}
      Codina: {shock_capturing: true, shock_form: codina}
      Burman-Ern: {shock_capturing: true, shock_form: burman-ern}
      shock capturing: {shock_capturing: true}
    bounds: [0, 1]
    cut: {start: [0, 0.25], end: [0.8, 0.25]}

  capturing-rates: # what it costs a smooth solution
    kind: convergence
    target: extended
    problem: test1
    preset: robust
    families: [hexagons, remapped]
    n: [20, 40, 80]
    k: [1, 2, 3]
    variants: {SUPG: {}, shock capturing: {shock_capturing: true}}

  # ---- Transport ---------------------------------------------------------------------------------
  wall-flux: # the flux across a layer that the mesh does not resolve
    kind: benchmark
    target: extended
    problem: wall-flux
    parameters: {K: [1, 1e-2, 1e-3, 1e-9]}
    preset: robust
    families: [hexagons]
    n: [10, 20]
    k: [2]
    fluxes: [right]
    cut: {start: [0, 0.5], end: [1, 0.5]}
    reference: {quantities: {diffusive_flux(right): -1}}

  balance: # fluxes against source and reaction
    kind: robustness
    target: extended
    problem: spreading-flow
    parameters: {K: [1, 1e-6, 1e-12]}
    preset: robust
    families: [hexagons, remapped, kershaw, octagons, squares, triangles, voronoi]
    n: [10]
    k: [2]
    fluxes: [all]

  speed-jump: # the conservative form where the flow jumps
    kind: benchmark
    target: extended
    problem: speed-jump
    preset: robust
    families: [triangles]
    n: [10, 20, 40]
    k: [1, 3]
    fluxes: [outflow]
    errors_where: abs(x - 0.5) > 0.2
    cut: {start: [0, 0.51], end: [1, 0.51]}

  point-source: # against Green's function
    kind: benchmark
    target: extended
    problem: point-source
    preset: robust
    families: [squares]
    n: [8, 16, 32]
    k: [1, 2, 3]
    errors_where: 'max(abs(x - 0.5), abs(y - 0.5)) > 0.25'
    cut: {start: [0, 0.52], end: [1, 0.52]}

  pure-advection: # rates for K = 0
    kind: convergence
    target: extended
    problem: pure-advection
    preset: robust
    families: [hexagons, kershaw, triangles]
    n: [16, 32]
    k: [1, 2, 3]

  # ---- Adaptive meshes ---------------------------------------------------------------------------
  l-shape: # a corner singularity
    kind: adapt
    target: extended
    problem: l-shape
    families: [l-shape]
    n: [2]
    k: [1, 2, 3]
    max_dofs: 14000
    reference: {h1: {nonconforming: {1: 7e-3, 2: 4e-4, 3: 5e-5}}}

  tanh-layer: # an inner layer
    kind: adapt
    target: extended
    problem: tanh-layer
    families: [hexagons]
    n: [8]
    k: [1, 2, 3]
    max_dofs: 10000
    anisotropic: [true, false]
    reference: {l2: {1: 1.2e-5, 2: 8.3e-7, 3: 9e-8}}

  kellogg: # a chequerboard of K
    kind: adapt
    target: extended
    problem: kellogg
    families: [cavity]
    n: [4]
    k: [1, 2]
    max_dofs: 20000

  hemker-adaptive: # the wake, from a coarse mesh
    kind: adapt
    target: extended
    problem: hemker
    families: [round-a-disc]
    n: [8]
    k: [2, 3]
    max_dofs: 12000
    bounds: [0, 1]
    cut: {start: [4, 0.7], end: [4, 1.3]}
    reference: {width: 0.0723}

  nist-1: &nist # smooth. These studies differ only in the lines after `<<`.
    kind: adapt
    target: extended
    problem: nist-1
    families: [hexagons]
    n: [8]
    k: [2]
    methods: [nonconforming]
    anisotropic: [true, false]
    max_dofs: 20000
  nist-2: {<<: *nist, problem: nist-2, families: [notched]} # a corner
  nist-4: {<<: *nist, problem: nist-4} # a peak
  nist-5: # a battery of five materials
    <<: *nist
    problem: nist-5
    families: [battery]
    integrals: [all]
    reference: {quantities: {integral(all): 21720}}
  nist-6: {<<: *nist, problem: nist-6, families: [cavity], outflow: strong} # outflow layers
  nist-7: {<<: *nist, problem: nist-7} # singular along a side
  nist-8: {<<: *nist, problem: nist-8} # ever shorter waves
  nist-9: {<<: *nist, problem: nist-9} # a front on an arc
  nist-10: {<<: *nist, problem: nist-10, families: [random-cavity]} # singular along an inner line
  nist-11: {<<: *nist, problem: kellogg, families: [cavity]} # a chequerboard of K
  nist-12: {<<: *nist, problem: nist-12, families: [l-shape], n: [4]} # a corner, a peak, a front and a layer

  # ---- Curves ------------------------------------------------------------------------------------
  annulus: # constant data on both circles, so the error of the geometry shows
    kind: convergence
    target: extended
    problem: annulus
    families: [annulus]
    n: [8, 16, 32, 64]
    k: [1, 2, 3, 4]

  inclusion: # a disc with 1,000 times the K
    kind: convergence
    target: extended
    problem: inclusion
    families: [split-by-a-circle]
    n: [8, 16, 32, 64]
    k: [1, 2, 3, 4]

  # ---- Time --------------------------------------------------------------------------------------
  order-in-time: # the error of the steps alone
    kind: evolve
    target: extended
    problem: moving-data
    families: [voronoi]
    n: [5]
    k: [2]
    variants: {sdirk: {}, backward Euler: {stepper: backward-euler}}
    t_end: 1
    dt: [0.1, 0.05, 0.025, 0.0125]

  rotating-pulse: # half a turn in 400 steps
    kind: evolve
    target: extended
    problem: rotating-pulse
    families: [hexagons]
    n: [32]
    k: [1, 2, 3]
    t_end: 0.785398163397448
    dt: [0.0019635]
    times: {every: 0.0392699081698724}
    cut: {start: [0.5, 0.5], end: [1, 0.5]}
    reference: {l2: {1: 0.23, 2: 0.017, 3: 0.0019}}

  ogata-banks: # a front that enters a column
    kind: evolve
    target: extended
    problem: ogata-banks
    families: [triangles]
    n: [20]
    k: [1, 2, 3]
    t_end: 0.6
    dt: [0.002]
    probes: [[0.2, 0.5], [0.4, 0.5]]
    cut: {start: [0, 0.52], end: [1, 0.52]}

  solid-bodies: # one turn of three shapes, within bounds
    kind: evolve
    target: extended
    problem: solid-bodies
    families: [squares]
    n: [64]
    k: [1]
    variants: {no bounds: {}, keep_within: {keep_within: [0, 1]}}
    also: [{n: [128], methods: [conforming]}]
    t_end: 6.28318530717959
    dt: [0.01]
    times: {every: 0.3141592653589795}
    bounds: [0, 1]
    cut: {start: [0, 0.75], end: [1, 0.75]}
    reference: {l2_absolute: 0.072}

  long-run: # from rest to the steady solution
    kind: evolve
    target: extended
    problem: smith-hutton-from-rest
    families: [rectangle]
    n: [20]
    k: [3]
    t_end: 10
    dt: [0.05]
    probes: [[0.3, 0], [0.5, 0], [0.7, 0]]
    cut: {start: [0, 0], end: [1, 0], at: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
    reference: {values: [1.94, 1.836, 1.627, 1.288, 0.869, 0.48, 0.209, 0.07, 0.017]}

  step-tolerance: # the error of the steps that evolve chooses
    kind: evolve
    target: extended
    problem: moving-data
    families: [voronoi]
    n: [3]
    k: [2]
    methods: [nonconforming]
    t_end: 1
    step_tolerance: [1e-2, 1e-3, 1e-4, 1e-5]

  # ---- Groundwater: the examples of MT3DMS, in metres and days -----------------------------------
  mt3dms-1a: # a column, with advection alone
    kind: evolve
    target: extended
    problem: mt3dms-1a
    families: [column]
    n: [24]
    k: [3]
    t_end: 2000
    cut: {start: [0, 5], end: [1000, 5], at: [300]}
    integrals: [all]
    reference: {values: [1], quantities: {integral(all): 48000}}

  mt3dms-1b: # with dispersion
    kind: evolve
    target: extended
    problem: mt3dms-1b
    families: [column]
    n: [24]
    k: [3]
    t_end: 2000
    cut: {start: [0, 5], end: [1000, 5], at: [400, 500]}
    reference: {values: [0.824338, 0.457812]}

  mt3dms-1c: # and sorption
    kind: evolve
    target: extended
    problem: mt3dms-1c
    families: [column]
    n: [24]
    k: [3]
    t_end: 2000
    cut: {start: [0, 5], end: [400, 5], at: [50, 100]}
    reference: {values: [0.917084, 0.548550]}

  mt3dms-1d: # and decay
    kind: evolve
    target: extended
    problem: mt3dms-1d
    families: [column]
    n: [24]
    k: [3]
    t_end: 2000
    cut: {start: [0, 5], end: [400, 5], at: [20, 50]}
    reference: {values: [0.530903, 0.204798]}

  mt3dms-3: # a plume from a well in a uniform flow
    kind: evolve
    target: extended
    problem: mt3dms-3
    families: [field]
    n: [31]
    k: [2]
    t_end: 365
    probes: [[205, 155], [255, 155], [255, 185]]
    reference: {values: [20.6274, 10.7194, 4.17405]}

  mt3dms-4: # a narrow plume across the mesh: 200, 500 and 1000 m downstream
    kind: evolve
    target: extended
    problem: mt3dms-4
    families: [square-kilometre]
    n: [100]
    k: [3]
    t_end: 1000
    step_tolerance: [1e-3]
    probes: [[346.421, 346.421], [544.411, 572.696], [912.107, 912.107]]
    reference: {values: [3.17806, 0.740531, 0.712042]}

  mt3dms-5: # radial flow from a well, with x for the radius
    kind: evolve
    target: extended
    problem: mt3dms-5
    families: [radii]
    n: [12]
    k: [3]
    t_end: 27
    cut: {start: [1, 5], end: [155, 5], at: [19, 39, 59, 79]}
    reference: {values: [0.95211, 0.74601, 0.34722, 0.06232]}

  mt3dms-7: # a plume in 3D
    kind: evolve
    target: extended
    problem: mt3dms-7
    families: [quarter]
    n: [20]
    k: [2]
    t_end: 100
    dt: [4]
    probes: [[20, 0, 0], [40, 0, 0], [40, 10, 10]]
    reference: {values: [0.836366, 0.259229, 0.111567]}

  well-pair: # a pulse from one well to another, in a log-normal aquifer; the probe gives its breakthrough curve
    kind: evolve
    target: extended
    problem: well-pair-tracer
    flow: well-pair-head
    families: [aquifer]
    n: [40]
    k: [1, 2, 3]
    methods: [nonconforming]
    t_end: 90
    step_tolerance: [1e-3]
    times: {every: 3}
    probes: [[75, 50]]
    keep_within: [0, 1]
    integrals: [all]
    fluxes: [all]

  # ---- Three dimensions --------------------------------------------------------------------------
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

  # ---- Methods against each other. These studies differ only in the lines after `<<` ----------------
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

problems:
  polynomials: # the consistency study supplies each monomial as the exact solution
    diffusion: [[2, 0.5], [0.5, 1]]
    advection: [cos(2*pi*x), sin(2*pi*y)]
    reaction: exp(x + y)
  test1:
    parameters: {alpha: 1e-7, gamma0: 1}
    diffusion:
      - [alpha*(1 + x^2), alpha*x*y]
      - [alpha*x*y, alpha*(1 + y^2)]
    advection: [cos(2*pi*x), sin(2*pi*y)]
    reaction: gamma0*exp(x + y)
    exact: sin(2*pi*x)*sin(2*pi*y) + x^5 + y^5 + 1
  test2: &test2
    diffusion: 1e-6
    advection: [cos(pi/4), sin(pi/4)]
    dirichlet: 1 if (y == 0 and x < 1) or (x == 0 and y <= 0.2) else 0

  # Steady, in the plane.
  peers:
    diffusion: [[1 + y^2, -x*y], [-x*y, 1 + x^2]]
    advection: [x, y]
    reaction: x^2 + y^3
    exact: sin(2*pi*x)*sin(2*pi*y)
  smith-hutton: &smith-hutton-problem
    parameters: {Pe: 100}
    diffusion: 1/Pe
    advection: &rotation [2*y*(1 - x^2), -2*x*(1 - y^2)]
    dirichlet:
      y == 0 and x < 0: 1 + tanh(10*(2*x + 1))
      otherwise: 1 - tanh(10)
    neumann:
      y == 0 and x > 0: 0
  hemker:
    diffusion: 1e-4
    advection: [1, 0]
    dirichlet: {left: 0, disc: 1}
    neumann: 0
  eriksson-johnson:
    parameters:
      eps: 1e-4
      r1: (1 + sqrt(1 + 4*eps^2*pi^2)) / (2*eps)
      r2: (1 - sqrt(1 + 4*eps^2*pi^2)) / (2*eps)
    diffusion: eps
    advection: [1, 0]
    source: 0
    exact: cos(pi*y) * (exp(r2*(x - 1)) - exp(r1*(x - 1))) / (exp(-r2) - exp(-r1))
  skew-layers: &skew-layers
    diffusion: 1e-8
    advection: [cos(-pi/3), sin(-pi/3)]
    dirichlet: 1 if y == 1 or (x == 0 and y > 0.7) else 0
  # With their limits for K → 0 as `exact`, to measure errors against.
  test2-limit: {<<: *test2, source: 0, exact: y < x + 0.2}
  skew-layers-limit: {<<: *skew-layers, source: 0, exact: y > 0.7 - sqrt(3)*x}
  constant-flow:
    diffusion: 1e-8
    advection: [1, 0]
    exact: sin(pi*x/2)*cos(pi*y)
    neumann: [bottom, right, top]
  double-glazing:
    diffusion: 1/200
    advection: *rotation
    dirichlet: {right: 1, otherwise: 0}
  fvca5-1:
    diffusion: [[1.5, 0.5], [0.5, 1.5]]
    exact: 16*x*(1 - x)*y*(1 - y)
  fvca5-1b:
    diffusion: [[1.5, 0.5], [0.5, 1.5]]
    exact: sin((1 - x)*(1 - y)) + (1 - x)^3*(1 - y)^2
  fvca5-3:
    parameters:
      c: cos(40*pi/180)
      s: sin(40*pi/180)
      near: x + y # on the two sides through (0, 0), the distance from that corner
      far: 2 - x - y
    diffusion:
      - [c^2 + 1e-3*s^2, (1 - 1e-3)*c*s]
      - [(1 - 1e-3)*c*s, s^2 + 1e-3*c^2]
    dirichlet: 0.5 + 0.5*min(max(3 - 10*near, 0), 1) - 0.5*min(max(3 - 10*far, 0), 1)
  fvca5-4:
    parameters: {drop: "0.05 if x <= 0.5 else 0", a: "100 if (y - drop) % 0.2 < 0.1 else 0.01"}
    diffusion: [[a, 0], [0, a/10]]
    dirichlet: 1 - x
  fvca5-5:
    parameters: {delta: 1e-3, r2: x^2 + y^2}
    diffusion:
      - [(delta*x^2 + y^2)/r2, (delta - 1)*x*y/r2]
      - [(delta - 1)*x*y/r2, (x^2 + delta*y^2)/r2]
    exact: sin(pi*x)*sin(pi*y)
  fvca5-6:
    parameters: {psi: y - 0.2*(x - 0.5) - 0.475, a: "100 if 0 < psi < 0.05 else 1", c: 1/sqrt(1.04), s: 0.2*c}
    diffusion:
      - [a*(c^2 + s^2/10), 0.9*a*c*s]
      - [0.9*a*c*s, a*(s^2 + c^2/10)]
    source: 0
    exact: -x - 0.2*y
  fvca5-7:
    parameters: {psi: y - 0.2*(x - 0.5) - 0.475}
    diffusion: 0.01 if 0 < psi < 0.05 else 1
    source: 0
    exact: -psi - 99*min(max(psi, 0), 0.05)
  l-shape:
    source: 0
    exact: hypot(x, y)^(2/3) * sin(2/3 * (atan2(y, x) % (2*pi)))
  tanh-layer:
    parameters: {delta: 0.005}
    diffusion: 1e-6
    advection: [2, 1]
    reaction: 1
    exact: tanh((2*y - x - 0.5)/delta)
  kellogg:
    parameters: {g: 0.1, rho: pi/4, sigma: -14.92256510455152, R: "hypot(x, y)^g", theta: "atan2(y, x) % (2*pi)"}
    diffusion: {x*y > 0: 161.4476387975881, otherwise: 1}
    source: 0
    exact:
      x > 0 and y > 0: R*cos((pi/2 - sigma)*g)*cos((theta - pi/2 + rho)*g)
      x < 0 and y > 0: R*cos(rho*g)*cos((theta - pi + sigma)*g)
      x < 0 and y < 0: R*cos(sigma*g)*cos((theta - pi - rho)*g)
      x > 0 and y < 0: R*cos((pi/2 - rho)*g)*cos((atan2(y, x) + pi/2 - sigma)*g)
  annulus:
    source: 0
    dirichlet: {hole-1: 0, outer: 1}
    exact: log2(hypot(x, y))
  inclusion: # in a uniform gradient
    parameters: {R: 0.5, r2: x^2 + y^2}
    diffusion: 1000 if r2 < R^2 else 1
    source: 0
    exact: 2*x/1001 if r2 < R^2 else x - 999/1001*R^2*x/r2

  # NIST's collection for adaptive methods. Number 3 is elasticity, and 11 is `kellogg`.
  nist-1: {exact: (16*x*(1 - x)*y*(1 - y))^10}
  nist-2: {source: 0, exact: "hypot(x, y)^(4/7) * sin(4/7 * (atan2(y, x) % (2*pi)))"}
  nist-4: {exact: exp(-1e5*((x - 0.51)^2 + (y - 0.117)^2))}
  nist-5:
    diffusion:
      x < 6.1 and (1.6 < y < 3.6 or 18.8 < y < 21.2): [[7, 0], [0, 0.8]]
      x < 6.1 and 3.6 < y < 18.8: [[5, 0], [0, 1e-4]]
      6.1 < x < 6.5 and 0.8 < y < 21.2: 0.2
      x > 8 or y < 0.8 or y > 23.2: 25
      otherwise: 0.05
    source: {x < 6.1 and 1.6 < y < 21.2: 1, otherwise: 0}
    neumann: {left: 0}
    robin: {top: [1, 3], right: [2, 2], bottom: [3, 1]}
  nist-6:
    parameters: {eps: 1e-3}
    diffusion: eps
    advection: [2, 1]
    exact: (1 - exp((x - 1)/eps))*(1 - exp((y - 1)/eps))*cos(pi*(x + y))
  nist-7: {exact: x^0.6}
  nist-8:
    parameters: {s: "1/(1/(10*pi) + hypot(x, y))"}
    reaction: -s^4
    exact: sin(s)
  nist-9: {exact: "atan(1000*(hypot(x + 0.05, y + 0.05) - 0.7))"}
  nist-10: {exact: "cos(pi*y/2) + max(0, x - 0.6*(y + 1))^1.5"}
  nist-12:
    parameters:
      corner: hypot(x, y)^(2/3) * sin(2/3 * (atan2(y, x) % (2*pi)))
      peak: exp(-1000*((x + sqrt(5)/4)^2 + (y + 0.25)^2))
      front: atan(200*(hypot(x, y + 0.75) - 0.75))
    exact: corner + peak + front + exp(-100*(1 + y))

  wall-flux: # the diffusive flux through the right side is −1 for every K
    parameters: {K: 1}
    diffusion: K
    advection: [1, 0]
    dirichlet: {left: exp(-1/K), right: 1}
    neumann: 0
  spreading-flow:
    parameters: {K: 1}
    diffusion: K
    advection: [2 + sin(3*x), cos(x*y)]
    reaction: x
    conservative: true
    exact: sin(3*x)*exp(y)
    total_flux: [left]
    neumann: [top]
  speed-jump:
    diffusion: 0
    advection: {x < 0.5: [1, 0], otherwise: [2, 0]}
    conservative: true
    dirichlet: {inflow: 1}
    exact: {x < 0.5: 1, otherwise: 0.5}
  point-source:
    point_sources: [[0.5, 0.5, 1]]
    source: 0
    exact: -log(hypot(x - 0.5, y - 0.5))/(2*pi)
  pure-advection:
    diffusion: 0
    advection: [1 + y, x^2 - 0.5]
    exact: sin(3*x)*exp(y)

  # In time. X and Y are the point turned back about the centre.
  moving-data: # quadratic in space, so that k = 2 leaves only the error of the steps
    diffusion: 0.1*(1 + t)
    advection: [cos(3*t), sin(3*t)]
    reaction: t
    storage: 2 + sin(t)
    exact: sin(3*t)*(1 + x*y) + cos(2*t)*y^2
    robin: {top: {coefficient: 1 + t}}
  rotating-pulse:
    parameters:
      eps: 1e-4
      s: 0.004
      X: 0.5 + cos(4*t)*(x - 0.5) + sin(4*t)*(y - 0.5)
      Y: 0.5 - sin(4*t)*(x - 0.5) + cos(4*t)*(y - 0.5)
    diffusion: eps
    advection: [4*(0.5 - y), 4*(x - 0.5)]
    source: 0
    dirichlet: 0
    exact: s/(s + 4*eps*t) * exp(-((X - 0.25)^2 + (Y - 0.5)^2)/(s + 4*eps*t))
  ogata-banks:
    parameters: {eps: 1e-3, spread: 2*sqrt(eps*t)}
    diffusion: eps
    advection: [1, 0]
    source: 0
    initial: 0
    dirichlet: {left: 1}
    neumann: 0
    exact: (erfc((x - t)/spread) + exp(x/eps)*erfc((x + t)/spread))/2
  solid-bodies:
    parameters:
      X: 0.5 + cos(t)*(x - 0.5) + sin(t)*(y - 0.5)
      Y: 0.5 - sin(t)*(x - 0.5) + cos(t)*(y - 0.5)
      cylinder: hypot(X - 0.5, Y - 0.75) <= 0.15 and (abs(X - 0.5) >= 0.0225 or Y >= 0.85)
      cone: max(1 - hypot(X - 0.5, Y - 0.25)/0.15, 0)
      hump: (1 + cos(pi*min(hypot(X - 0.25, Y - 0.5)/0.15, 1)))/4
    diffusion: 1e-20
    advection: [0.5 - y, x - 0.5]
    source: 0
    dirichlet: 0
    exact: cylinder + cone + hump
  smith-hutton-from-rest: {<<: *smith-hutton-problem, initial: 0}

  # Groundwater. The storage is the porosity times the retardation, and the advection is Darcy's velocity.
  mt3dms-1a: &column {diffusion: 0, advection: [0.24, 0], initial: 0, dirichlet: {left: 1}, neumann: 0}
  mt3dms-1b: &dispersing {<<: *column, dispersivity: [10, 0]}
  mt3dms-1c: {<<: *dispersing, storage: 5}
  mt3dms-1d: {<<: *dispersing, storage: 5, reaction: 5*0.002}
  mt3dms-3:
    <<: &clean {diffusion: 0, initial: 0, inlet: 0}
    storage: 0.3
    advection: [0.3/3, 0]
    dispersivity: [10, 3]
    point_sources: [[155, 155, 1000/10]] # Q c over the thickness
  mt3dms-4:
    <<: *clean
    storage: 0.14
    advection: [0.14*cos(pi/4), 0.14*sin(pi/4)]
    dispersivity: [2, 0.2]
    point_sources: [[205, 205, 0.01*1000]]
  mt3dms-5: # the equation times the radius
    <<: *column
    storage: 0.3*x
    advection: [100/(2*pi), 0]
    dispersivity: [10, 10]
  mt3dms-7: # the quarter y, z > 0 of the plume
    <<: *clean
    storage: 0.2
    advection: [0.2/3, 0, 0]
    dispersivity: [10, 3]
    point_sources: [[0, 0, 0, 0.5*100/4]]
  well-pair-head: # log K is twelve random waves, with a deviation sigma and a correlation length of 12 m
    parameters:
      sigma: 1.5
      waves: >-
        cos(0.241*x - 0.301*y + 5.6) + cos(0.049*x - 0.067*y + 3.7) + cos(-0.053*x - 0.025*y + 3.0)
        + cos(-0.238*x - 0.027*y + 4.9) + cos(-0.102*x + 0.392*y + 0.2) + cos(0.027*x - 0.042*y + 4.4)
        + cos(-0.033*x - 0.079*y + 2.4) + cos(-0.124*x - 0.046*y + 0.6) + cos(0.057*x - 0.028*y + 4.2)
        + cos(0.113*x - 0.024*y + 5.9) + cos(0.003*x + 0.182*y + 1.3) + cos(0.064*x - 0.060*y + 4.0)
    diffusion: 10*exp(sigma*waves/sqrt(6))
    point_sources: [[25, 50, 40], [75, 50, -40]]
    dirichlet: {right: 0}
    neumann: 0
  well-pair-tracer: {<<: *clean, storage: 0.25, dispersivity: [1, 0.1], injected: t < 3}

  # In three dimensions.
  test1-3d:
    parameters: {alpha: 1e-7, gamma0: 1}
    diffusion:
      - [alpha*(1 + x^2), alpha*x*y, alpha*x*z]
      - [alpha*x*y, alpha*(1 + y^2), alpha*y*z]
      - [alpha*x*z, alpha*y*z, alpha*(1 + z^2)]
    advection: [cos(2*pi*x), sin(2*pi*y), cos(2*pi*z)]
    reaction: gamma0*exp(x + y + z)
    exact: sin(2*pi*x)*sin(2*pi*y)*sin(2*pi*z) + x^5 + y^5 + z^5 + 1
  poisson-3d:
    exact: sin(pi*x)*sin(pi*y)*sin(pi*z)
  fvca6-1:
    diffusion: [[1, 0.5, 0], [0.5, 1, 0.5], [0, 0.5, 1]]
    exact: 1 + sin(pi*x)*sin(pi*(y + 1/2))*sin(pi*(z + 1/3))
  outflow-3d:
    parameters: {eps: 1e-6}
    diffusion: eps
    advection: [1, 0, 0]
    exact: y*z*(1 - y)*(1 - z)*(x - (exp((x - 1)/eps) - exp(-1/eps))/(1 - exp(-1/eps)))

families: # beside the built-in ones; a family may also be a list of your mesh files
  rectangle: {family: squares, box: [-1, 1, 0, 1]}
  cavity: {family: squares, box: [-1, 1, -1, 1]}
  random-cavity: {family: voronoi, box: [-1, 1, -1, 1]} # on squares, a point of the rule lies on the line of nist-10
  round-a-disc: {family: squares, box: [-3, 9, -3, 3], domain: x^2 + y^2 > 1, split_along: {disc: x^2 + y^2 == 1}} # to name it
  annulus: {family: hexagons, box: [-2, 2, -2, 2], domain: 1 < x^2 + y^2 < 4}
  split-by-a-circle: {family: voronoi, box: [-1, 1, -1, 1], split_along: x^2 + y^2 == 0.25}
  notched: {family: squares, box: [-1, 1, -1, 1], domain: y > 0 or x + y < 0}
  battery:
    family: squares
    box: [0, 8.4, 0, 24]
    split_along: [x == 6.1 or x == 6.5 or x == 8, y == 0.8 or y == 1.6 or y == 3.6 or y == 18.8 or y == 21.2 or y == 23.2]
  column: {family: squares, box: [0, 1000, 0, 100]}
  field: {family: hexagons, box: [0, 460, 0, 310]}
  square-kilometre: {family: squares, box: [0, 1000, 0, 1000]}
  radii: {family: squares, box: [1, 155, 0, 100]}
  quarter: {family: cubes, box: [-30, 70, 0, 36, 0, 36]}
  aquifer: {family: voronoi, box: [0, 100, 0, 100]}
