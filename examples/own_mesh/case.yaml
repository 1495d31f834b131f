# vemcore solve case.yaml --plot l_shape.png --vtu l_shape.vtu
version: 2
mesh: l_shape.obj
problem:
  diffusion: 1
  advection: [0, -1]
  source: exp(-4*((x - 0.5)^2 + (y - 0.5)^2))
  dirichlet: {inlet: 1, x == 2: 0}
  neumann: 0
k: 5
method: nonconforming
