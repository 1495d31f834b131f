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
#
# The problems and the families that these studies name are in problems.yaml.
version: 2

studies:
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
