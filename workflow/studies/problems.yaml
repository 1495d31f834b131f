# The problems and the mesh families of the targets `extended`, `solid` and `compare`.
version: 2

problems:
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
  test2-limit:
    diffusion: 1e-6
    advection: [cos(pi/4), sin(pi/4)]
    dirichlet: 1 if (y == 0 and x < 1) or (x == 0 and y <= 0.2) else 0
    source: 0
    exact: y < x + 0.2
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
