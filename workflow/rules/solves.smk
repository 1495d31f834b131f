rule mesh:
    input:
        lambda w: sources.of_mesh(plan.meshes[w.mesh]),
    output:
        f"{OUT}/meshes/{{mesh}}.vtu",
        f"{OUT}/meshes/{{mesh}}.npz",
    log:
        f"{OUT}/logs/meshes/{{mesh}}.log",
    group:
        "meshes"
    resources:
        mem_mb=lambda w, attempt: resources.megabytes(resources.mesh_memory(plan.meshes[w.mesh]), attempt),
        runtime=lambda w, attempt: resources.minutes(resources.mesh_seconds(plan.meshes[w.mesh]), attempt),
    params:
        job=lambda w: job("mesh", recipe=plan.meshes[w.mesh].recipe),
    shell:
        RUN


def mesh_file(wildcards):
    return f"{OUT}/meshes/{plan.solves[wildcards.solve].mesh.name}.npz"


rule solve:
    input:
        mesh_file,
        lambda w: sources.of_solve(plan.solves[w.solve]),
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
        job=lambda w: job(
            "solve", inputs=plan.solves[w.solve].inputs, mesh_file=mesh_file(w), folder=str(config_file.parent)
        ),
    shell:
        RUN


use rule solve as solve_and_keep with:
    output:
        f"{OUT}/solutions/{{solve}}.json",
        f"{OUT}/solutions/{{solve}}.npz",
    log:
        f"{OUT}/logs/solutions/{{solve}}.log",
