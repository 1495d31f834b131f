rule mesh:
    input:
        lambda w: inputs(tasks.mesh(w.mesh)),
    output:
        multiext(f"{OUT}/meshes/{{mesh}}", ".json", ".npz", ".vtu"),
    log:
        f"{OUT}/logs/meshes/{{mesh}}.log",
    group:
        "meshes"
    resources:
        mem_mb=lambda w, attempt: resources.megabytes(resources.mesh_memory(plan.meshes[w.mesh]), attempt),
        runtime=lambda w, attempt: resources.minutes(resources.mesh_seconds(plan.meshes[w.mesh]), attempt),
    params:
        job=lambda w: tasks.mesh(w.mesh).job,
    shell:
        RUN


rule solve:
    input:
        lambda w: inputs(tasks.solve(w.solve, keep=False)),
    output:
        f"{OUT}/solves/{{solve}}.json",
    log:
        f"{OUT}/logs/solves/{{solve}}.log",
    group:
        lambda w: "small_solves" if resources.is_small(plan.solves[w.solve]) else None
    threads: lambda w: resources.solve_threads(plan.solves[w.solve])
    resources:
        mem_mb=lambda w, attempt: resources.megabytes(resources.solve_memory(plan.solves[w.solve]), attempt),
        runtime=lambda w, attempt: resources.minutes(resources.solve_seconds(plan.solves[w.solve]), attempt),
    params:
        job=lambda w: tasks.solve(w.solve, keep=False).job,
    shell:
        RUN


use rule solve as solve_and_keep with:
    input:
        lambda w: inputs(tasks.solve(w.solve, keep=True)),
    output:
        multiext(f"{OUT}/solutions/{{solve}}", ".json", ".npz"),
    log:
        f"{OUT}/logs/solutions/{{solve}}.log",
    params:
        job=lambda w: tasks.solve(w.solve, keep=True).job,


use rule solve as solve_in_steps with:
    output:
        f"{OUT}/histories/{{solve}}.json",
        directory(f"{OUT}/histories/{{solve}}.steps"),
    log:
        f"{OUT}/logs/histories/{{solve}}.log",
