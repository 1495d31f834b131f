# The shape of config.yaml. Problems and options of the method are checked by vemcore itself,
# and config.py adds the options' names wherever `x-options` stands.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  version: {type: integer, minimum: 1}
  output: {type: string, minLength: 1, pattern: "^[^{}]*$"}
  include: {type: array, items: {type: string, minLength: 1}}
  paper_figures: {type: boolean}
  problems:
    type: object
    propertyNames: &name {type: string, maxLength: 60, pattern: '^[^=+@\s-][^\x00-\x1f]*$'}
  families:
    type: object
    propertyNames: *name
    additionalProperties:
      type: [array, object]
      minItems: 1
      items: {type: string}
      additionalProperties: false
      properties:
        files: {type: array, minItems: 1, items: {type: string}}
        keep_slits: {type: boolean}
        dimension: {type: integer}
        family: {type: string}
        seed: {type: integer}
        box: {type: array, items: {type: number}}
        domain: {type: string}
        split_along: {}
        curve_edges: {type: integer}
  studies:
    type: object
    propertyNames: *name
    additionalProperties:
      type: object
      additionalProperties: false
      x-options: true
      required: [kind, problem, families, k]
      properties:
        kind: {enum: [convergence, comparison, robustness, consistency, layers, benchmark, adapt, evolve, cost]}
        target: {enum: [all, extended, solid, compare]}
        problem: {type: string}
        flow: {type: string}
        <<: &grid
          families: {type: array, minItems: 1, items: {type: string}}
          n: {type: array, minItems: 1, items: {type: integer, minimum: 1}}
          k: {type: array, minItems: 1, items: {type: integer}}
          methods: {type: array, minItems: 1, items: &method {type: string, pattern: '^[^=+@\s-][^\x00-\x1f]*$'}}
          parameters:
            type: object
            additionalProperties: {type: array, minItems: 1, items: {type: number}}
          variants:
            type: [object, array]
            minProperties: 1
            minItems: 1
            propertyNames: *name
            items: {type: string}
            additionalProperties: {type: object, additionalProperties: false, x-options: true, properties: {stepper: {}}}
          dt: &numbers {type: array, minItems: 1, items: {type: number}}
          step_tolerance: *numbers
        also:
          type: array
          items: {type: object, additionalProperties: false, properties: *grid}
        bounds: {type: array, minItems: 2, maxItems: 2, items: {type: number}}
        fluxes: &parts {type: array, minItems: 1, items: {type: string}}
        integrals: *parts
        max_dofs: {}
        tolerance: {}
        anisotropic: {type: array, minItems: 1, items: {type: boolean}}
        t_end: {type: number}
        times: {}
        stepper: {}
        probes: {type: array, minItems: 1, items: &point {type: array, minItems: 2, maxItems: 3, items: {type: number}}}
        errors_where: {type: string}
        error_levels: {type: array, minItems: 1, items: {type: number, exclusiveMinimum: 0}}
        cut:
          type: object
          additionalProperties: false
          required: [start, end]
          properties:
            start: *point
            end: *point
            at: {type: array, minItems: 1, items: {type: number, minimum: 0}}
        reference:
          type: object
          additionalProperties: false
          properties:
            quantities: {type: object, additionalProperties: {type: number}}
            values: {type: array, items: {type: number}}
            solve:
              type: object
              additionalProperties: false
              required: [n, k]
              properties: {n: {type: integer}, k: {type: integer}, method: *method, family: {type: string}}
            width: &figure # a number, or a mapping from methods or orders to such figures
              type: [number, object]
              propertyNames: &selector {enum: [nonconforming, conforming, dg, hho, "0", "1", "2", "3", "4", "5", "6", "7", "8"]}
              additionalProperties:
                type: [number, object]
                propertyNames: *selector
                additionalProperties: {type: number}
            l2: *figure
            h1: *figure
            l2_absolute: *figure
            h1_absolute: *figure
  speed:
    type: object
    additionalProperties: false
    properties:
      n: {type: integer, minimum: 2, maximum: 400}
      repeats: {type: integer, minimum: 1}
  scaling:
    type: object
    additionalProperties: false
    properties:
      cells: {type: integer, minimum: 1000, maximum: 4000000}
