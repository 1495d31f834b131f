# The paper's studies, which `snakemake --cores N` runs. Add your own studies and problems here.
# docs/config.md explains every key.
version: 2
output: results

include: # the other targets. Your studies may name their problems and families too.
  - workflow/studies/problems.yaml
  - workflow/studies/extended.yaml
  - workflow/studies/solid.yaml
  - workflow/studies/compare.yaml

studies:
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
  test2:
    diffusion: 1e-6
    advection: [cos(pi/4), sin(pi/4)]
    dirichlet: 1 if (y == 0 and x < 1) or (x == 0 and y <= 0.2) else 0
