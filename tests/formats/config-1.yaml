version: 1
problems:
  bowl: {diffusion: alpha, exact: x^2 + y^2, parameters: {alpha: 1}}
studies:
  stored:
    {kind: convergence, problem: bowl, parameters: {alpha: [2]}, families: [squares], n: [2], k: [1],
     methods: [nonconforming], variants: {plain: {supg: false}}}
