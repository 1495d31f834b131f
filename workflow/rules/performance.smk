# These jobs take every core, so that nothing else runs while they are timed.


rule peer_environment:
    input:
        lambda w: inputs(tasks.peers()),
    output:
        f"{OUT}/peers/installed.txt",
    log:
        f"{OUT}/logs/peers.log",
    localrule: True
    params:
        job=lambda w: tasks.peers().job,
    shell:
        RUN


rule speed_table:
    input:
        lambda w: inputs(tasks.speed_table()),
    output:
        table_of("speed"),
    log:
        f"{OUT}/logs/tables/speed.log",
    threads: lambda w: workflow.cores
    resources:
        mem_mb=fixed_memory,
        runtime=lambda w, attempt: resources.minutes(600, attempt),
    params:
        job=lambda w: tasks.speed_table().job,
    shell:
        RUN


use rule table as speed with:
    input:
        lambda w: inputs(tasks.speed_figure()),
    output:
        reported("figures/speed.png", "figure", targets.PERFORMANCE, "speed", "figure"),
        f"{OUT}/figures/speed.pdf",
    log:
        f"{OUT}/logs/figures/speed.log",
    params:
        job=lambda w: tasks.speed_figure().job,
        kind="speed",


use rule speed_table as scaling_table with:
    input:
        lambda w: inputs(tasks.scaling(w.table)),
    output:
        table_of("{table}"),
    log:
        f"{OUT}/logs/tables/{{table}}.log",
    wildcard_constraints:
        table="scaling|growth",
    resources:
        mem_mb=lambda w, attempt: resources.megabytes(500 + 9e-3 * tasks.scaling_cells, attempt),
        runtime=lambda w, attempt: resources.minutes(1e-3 * tasks.scaling_cells, attempt),
    params:
        job=lambda w: tasks.scaling(w.table).job,


rule scaling:
    input:
        table_of("scaling"),
        table_of("growth"),
