# These jobs take every core, so that nothing else runs while they are timed.
speed_settings = {"n": 80, "repeats": 5} | settings.get("speed", {})
scaling_cells = settings.get("scaling", {}).get("cells", 1_000_000)
whole_package = sorted(sources.package("**/*.py") - sources.package("_study/**/*.py", "plotting.py", "cli.py"))


rule peer_environment:
    input:
        f"{sources.SCRIPTS}/speed/peers.txt",
    output:
        f"{OUT}/peers/installed.txt",
    log:
        f"{OUT}/logs/peers.log",
    localrule: True
    params:
        job=lambda w: job("speed.environment"),
    shell:
        RUN


rule speed_table:
    input:
        rules.peer_environment.output,
        whole_package,
        sources.scripts("speed.compare", "speed.peer_polydim", "speed.peer_skfem"),
    output:
        table_of("speed"),
    log:
        f"{OUT}/logs/tables/speed.log",
    threads: lambda w: workflow.cores
    resources:
        mem_mb=fixed_memory,
        runtime=lambda w, attempt: resources.minutes(600, attempt),
    params:
        job=lambda w: job("speed.compare", environment=f"{OUT}/peers", **speed_settings),
    shell:
        RUN


use rule table as speed with:
    input:
        table_of("speed"),
        sources.of_figure("speed"),
    output:
        report(f"{OUT}/figures/speed.png", "../report/figure.rst", category="speed", labels={"item": "figure"}),
        f"{OUT}/figures/speed.pdf",
    log:
        f"{OUT}/logs/figures/speed.log",
    params:
        job=lambda w: job("figures.speed", table_file=table_of("speed")),
        kind="speed",


use rule speed_table as scaling_table with:
    input:
        whole_package,
        sources.scripts("speed.large", "speed.growth"),
    output:
        table_of("{table}"),
    log:
        f"{OUT}/logs/tables/{{table}}.log",
    wildcard_constraints:
        table="scaling|growth",
    resources:
        mem_mb=lambda w, attempt: resources.megabytes(500 + 9e-3 * scaling_cells, attempt),
        runtime=lambda w, attempt: resources.minutes(1e-3 * scaling_cells, attempt),
    params:
        job=lambda w: job(
            "speed.large" if w.table == "scaling" else "speed.growth",
            problem=settings["problems"]["test1"],
            cells=scaling_cells,
        ),


rule scaling:
    input:
        table_of("scaling"),
        table_of("growth"),
