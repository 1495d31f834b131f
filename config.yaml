# The studies, as data. docs/config.md explains every key.
version: 2
output: results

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

  # The field's standard problems, for the target `extended`.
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
  fvca5-5:
    parameters: {delta: 1e-3, r2: x^2 + y^2}
    diffusion:
      - [(delta*x^2 + y^2)/r2, (delta - 1)*x*y/r2]
      - [(delta - 1)*x*y/r2, (x^2 + delta*y^2)/r2]
    exact: sin(pi*x)*sin(pi*y)
  l-shape:
    source: 0
    exact: hypot(x, y)^(2/3) * sin(2/3 * (atan2(y, x) % (2*pi)))
  tanh-layer:
    diffusion: 1e-6
    advection: [2, 1]
    reaction: 1
    exact: tanh((2*y - x - 0.5)/0.005)
  kellogg:
    parameters: {g: 0.1, rho: pi/4, sigma: -14.92256510455152, R: "hypot(x, y)^g", theta: "atan2(y, x) % (2*pi)"}
    diffusion: {x*y > 0: 161.4476387975881, otherwise: 1}
    source: 0
    exact:
      x > 0 and y > 0: R*cos((pi/2 - sigma)*g)*cos((theta - pi/2 + rho)*g)
      x < 0 and y > 0: R*cos(rho*g)*cos((theta - pi + sigma)*g)
      x < 0 and y < 0: R*cos(sigma*g)*cos((theta - pi - rho)*g)
      x > 0 and y < 0: R*cos((pi/2 - rho)*g)*cos((atan2(y, x) + pi/2 - sigma)*g)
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

families: # beside the built-in ones; a family may also be a list of your mesh files
  rectangle: {family: squares, box: [-1, 1, 0, 1]}
  cavity: {family: squares, box: [-1, 1, -1, 1]}

studies: # the paper's name its form; a study that names no preset gets `robust`
  consistency:
    kind: consistency
    preset: paper
    problem: polynomials
    families: [hexagons, remapped, kershaw, octagons]
    n: [5]
    k: [1, 2, 3]
  convergence:
    kind: convergence
    preset: paper
    problem: test1
    parameters: {alpha: [1e-7]}
    families: [hexagons, remapped, kershaw, octagons]
    n: [5, 10, 20, 40, 80]
    k: [1, 2, 3]
    methods: [nonconforming, conforming]
  robustness:
    kind: robustness
    preset: paper
    problem: test1
    parameters:
      alpha: [1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11]
      gamma0: [0]
    families: [hexagons, octagons]
    n: [10]
    k: [1, 2, 3]
  layers:
    kind: layers
    preset: paper
    problem: test2
    families: [hexagons, remapped]
    n: [40]
    k: [1, 3]
    bounds: [0, 1]
    cut: &across-test2 {start: [0.25, 0.95], end: [0.75, 0.45]}
  formulation:
    kind: comparison
    preset: paper
    problem: test1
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
      - {families: [kershaw], n: [20, 40, 80], variants: [default, sigma 1, "sigma 1, monomials"]}
      - {n: [5, 10, 20, 40], k: [1, 2, 3], methods: [nonconforming, conforming], variants: [printed]}

  # `snakemake --cores N extended`. docs/benchmarks.md says where the reference values come from.
  peers:
    <<: &benchmark {kind: benchmark, target: extended, preset: robust, k: [1, 2, 3]}
    problem: peers
    families: [squares]
    n: [10, 20, 40, 80]
    cut: &diagonal {start: [0, 0.1], end: [1, 0.9]}
    reference:
      h1_absolute: {conforming: {1: 0.142, 2: 2.70e-3, 3: 3.41e-5}}
  smith-hutton-10:
    <<: &smith-hutton
      <<: *benchmark
      problem: smith-hutton
      families: [rectangle]
      n: [20, 40, 80, 160]
      cut: &outlet {start: [0, 0], end: [1, 0], at: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]}
    parameters: {Pe: [10]}
    reference: {values: [1.402, 1.146, 0.946, 0.775, 0.621, 0.480, 0.349, 0.227, 0.111]}
  smith-hutton-100:
    <<: *smith-hutton
    parameters: {Pe: [100]}
    reference: &outlet-at-100 {values: [1.940, 1.836, 1.627, 1.288, 0.869, 0.480, 0.209, 0.070, 0.017]}
  smith-hutton-1e6:
    <<: *smith-hutton
    parameters: {Pe: [1e6]}
    reference: {values: [2.000, 2.000, 1.999, 1.964, 1.000, 0.036, 0.001, 0, 0]}
  hemker:
    <<: *benchmark
    problem: hemker
    families: [hemker]
    n: [16, 32, 64, 128]
    bounds: [0, 1]
    cut: &across-wake {start: [4, 0.7], end: [4, 1.3]}
    reference: {width: 0.0723}
  eriksson-johnson:
    <<: *benchmark
    problem: eriksson-johnson
    families: [hexagons]
    n: [12, 24, 48, 96]
    errors_where: x < 0.75
    cut: {start: [0, 0.25], end: [1, 0.25]}
  skew-layers:
    <<: *benchmark
    problem: skew-layers
    families: [squares]
    n: [10, 20, 40, 80]
    bounds: [0, 1]
    cut: &across-skew {start: [0, 0.25], end: [0.8, 0.25]}
  double-glazing:
    <<: *benchmark
    problem: double-glazing
    families: [cavity]
    n: [10, 20, 40, 80]
    bounds: [0, 1]
    cut: {start: [-1, 0.03], end: [1, 0.03]}
    reference: {solve: {n: 240, k: 3, method: conforming}}
  fvca5-1:
    <<: *benchmark
    problem: fvca5-1
    families: [remapped]
    n: [10, 20, 40, 80]
    cut: *diagonal
  fvca5-5:
    <<: *benchmark
    problem: fvca5-5
    families: [remapped]
    n: [10, 20, 40, 80]
    cut: *diagonal
  forms:
    kind: comparison
    target: extended
    problem: constant-flow
    families: [triangles, squares, kershaw]
    n: [8, 16, 32, 64]
    k: [2]
    methods: [nonconforming]
    variants:
      printed: {preset: printed}
      paper: {preset: paper}
      robust: {preset: robust}
  robust-rates:
    kind: convergence
    target: extended
    preset: robust
    problem: test1
    families: [hexagons, remapped, kershaw, octagons]
    n: [20, 40, 80]
    k: [1, 2, 3]
  bounds-test2:
    <<: &bounded
      kind: layers
      target: extended
      preset: robust
      outflow: weak
      n: [40]
      k: [1, 3]
      bounds: [0, 1]
      variants:
        no bounds: {}
        keep_within: {keep_within: [0, 1]}
    problem: test2-limit
    families: [hexagons, triangles]
    cut: *across-test2
  bounds-skew:
    <<: *bounded
    problem: skew-layers-limit
    families: [squares, triangles]
    cut: *across-skew
  bounds-hemker:
    <<: *bounded
    problem: hemker
    families: [hemker]
    n: [64]
    k: [1, 2]
    cut: *across-wake
  capturing-test2:
    <<: &capturing
      kind: layers
      target: extended
      preset: robust
      n: [40]
      k: [1, 3]
      bounds: [0, 1]
      variants:
        SUPG: {}
        Codina: {shock_capturing: true, shock_form: codina}
        Burman-Ern: {shock_capturing: true, shock_form: burman-ern}
        shock capturing: {shock_capturing: true}
    problem: test2
    families: [hexagons, remapped]
    cut: *across-test2
  capturing-skew:
    <<: *capturing
    problem: skew-layers
    families: [squares]
    cut: *across-skew
  capturing-rates:
    kind: convergence
    target: extended
    preset: robust
    problem: test1
    families: [hexagons, remapped]
    n: [20, 40, 80]
    k: [1, 2, 3]
    variants:
      SUPG: {}
      shock capturing: {shock_capturing: true}
  wall-flux:
    <<: *benchmark
    problem: wall-flux
    parameters: {K: [1, 1e-2, 1e-3, 1e-9]}
    families: [hexagons]
    n: [10, 20]
    k: [2]
    fluxes: [right]
    cut: {start: [0, 0.5], end: [1, 0.5]}
    reference: {quantities: {diffusive_flux(right): -1}}
  balance:
    kind: robustness
    target: extended
    preset: robust
    problem: spreading-flow
    parameters: {K: [1, 1e-6, 1e-12]}
    families: [hexagons, remapped, kershaw, octagons, squares, triangles, voronoi]
    n: [10]
    k: [2]
    fluxes: [all]
  speed-jump:
    <<: *benchmark
    problem: speed-jump
    families: [triangles]
    n: [10, 20, 40]
    k: [1, 3]
    errors_where: abs(x - 0.5) > 0.2
    fluxes: [outflow]
    cut: {start: [0, 0.51], end: [1, 0.51]}
  point-source:
    <<: *benchmark
    problem: point-source
    families: [squares]
    n: [8, 16, 32]
    errors_where: max(abs(x - 0.5), abs(y - 0.5)) > 0.25
    cut: {start: [0, 0.52], end: [1, 0.52]}
  pure-advection:
    kind: convergence
    target: extended
    preset: robust
    problem: pure-advection
    families: [hexagons, kershaw, triangles]
    n: [16, 32]
    k: [1, 2, 3]
  l-shape:
    <<: &adaptive {kind: adapt, target: extended, k: [1, 2, 3]}
    problem: l-shape
    families: [l-shape]
    n: [2]
    max_dofs: 14000
    reference: {h1: {nonconforming: {1: 7e-3, 2: 4e-4, 3: 5e-5}}}
  tanh-layer:
    <<: *adaptive
    problem: tanh-layer
    families: [hexagons]
    n: [8]
    max_dofs: 45000
    reference: {l2: {nonconforming: {1: 1.3e-2, 2: 2.4e-3, 3: 1.4e-3}}}
  kellogg:
    <<: *adaptive
    problem: kellogg
    families: [cavity]
    n: [4]
    k: [1, 2]
    max_dofs: 20000
  hemker-adaptive:
    <<: *adaptive
    problem: hemker
    families: [hemker]
    n: [8]
    k: [2, 3]
    max_dofs: 60000
    bounds: [0, 1]
    cut: *across-wake
    reference: {width: 0.0723}
  order-in-time:
    <<: &in-time {kind: evolve, target: extended}
    problem: moving-data
    families: [voronoi]
    n: [5]
    k: [2]
    t_end: 1
    dt: [0.1, 0.05, 0.025, 0.0125]
    variants: {sdirk: {}, backward Euler: {stepper: backward-euler}}
  rotating-pulse:
    <<: *in-time
    problem: rotating-pulse
    families: [hexagons]
    n: [32]
    k: [1, 2, 3]
    t_end: 0.785398163397448 # π/4, in 400 steps
    dt: [0.0019635]
    times: {every: 0.0392699081698724}
    cut: {start: [0.5, 0.5], end: [1, 0.5]}
    reference: {l2: {1: 0.23, 2: 1.7e-2, 3: 1.9e-3}}
  ogata-banks:
    <<: *in-time
    problem: ogata-banks
    families: [triangles]
    n: [20]
    k: [1, 2, 3]
    t_end: 0.6
    dt: [0.002]
    probes: [[0.2, 0.5], [0.4, 0.5]]
    cut: {start: [0, 0.52], end: [1, 0.52]}
  solid-bodies:
    <<: *in-time
    problem: solid-bodies
    families: [squares]
    n: [64]
    k: [1]
    t_end: 6.28318530717959 # one turn
    dt: [0.01]
    times: {every: 0.3141592653589795}
    variants: {no bounds: {}, keep_within: {keep_within: [0, 1]}}
    also: [{n: [128], methods: [conforming]}]
    bounds: [0, 1]
    cut: {start: [0, 0.75], end: [1, 0.75]}
    reference: {l2_absolute: 0.072}
  long-run:
    <<: *in-time
    problem: smith-hutton-from-rest
    families: [rectangle]
    n: [20]
    k: [3]
    t_end: 10
    dt: [0.05]
    probes: [[0.3, 0], [0.5, 0], [0.7, 0]]
    cut: *outlet
    reference: *outlet-at-100
