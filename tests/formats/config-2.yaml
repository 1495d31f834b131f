version: 2
problems:
  bowl: {advection: [1, 0], exact: x^2 + y^2}
studies:
  stored:
    {kind: convergence, problem: bowl, families: [squares], n: [2], k: [1], outflow: weak, keep_within: [0, null]}
