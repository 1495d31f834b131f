# These jobs take every core, so that nothing else runs while they are timed.
speed_names = ("speed", "speed.solid", "speed.ngsolve", "speed.accuracy")
scaling_names = ("scaling", "growth", *["scaling.solid"] * bool(tasks.solid_problems))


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
        lambda w: inputs(tasks.timed(w.table)),
    output:
        table_of("{table}"),
    log:
        f"{OUT}/logs/tables/{{table}}.log",
    wildcard_constraints:
        table=one_of([*speed_names, "speed.steps", "speed.adaptive"]),
    threads: lambda w: workflow.cores
    resources:
        mem_mb=fixed_memory,
        runtime=lambda w, attempt: resources.minutes(1200, attempt),
    params:
        job=lambda w: tasks.timed(w.table).job,
    shell:
        RUN


use rule table as speed_figure with:
    input:
        lambda w: inputs(tasks.timed_figure(w.figure)),
    output:
        reported("figures/{figure}.png", "figure", targets.PERFORMANCE, "speed", "figure {figure}"),
        f"{OUT}/figures/{{figure}}.pdf",
    log:
        f"{OUT}/logs/figures/{{figure}}.log",
    wildcard_constraints:
        figure=one_of(speed_names),
    params:
        job=lambda w: tasks.timed_figure(w.figure).job,
        kind=lambda w: w.figure,


use rule speed_table as scaling_table with:
    wildcard_constraints:
        table=one_of(scaling_names),
    resources:
        mem_mb=lambda w, attempt: resources.megabytes(500 + 13e-3 * tasks.scaling_cells, attempt),
        runtime=lambda w, attempt: resources.minutes(1e-3 * tasks.scaling_cells, attempt),


rule speed:
    input:
        f"{OUT}/figures/speed.png",
        f"{OUT}/figures/speed.solid.png",
        f"{OUT}/figures/speed.ngsolve.png",
        table_of("speed.steps"),
        table_of("speed.adaptive"),
        f"{OUT}/figures/speed.accuracy.png" if "test1" in settings["problems"] else [],


rule scaling:
    input:
        [table_of(name) for name in scaling_names],
