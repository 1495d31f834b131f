import re

figures = tasks.figures


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def table_of(name):
    return f"{OUT}/tables/{name}.csv"


def reported(file, caption, part, topic, item):
    """An output that the report lists under a part, such as the paper, and a topic, such as a study."""
    return report(f"{OUT}/{file}", f"../report/{caption}.rst", category=part, subcategory=topic, labels={"item": item})


def part_of_study(wildcards):
    return targets.part_of(plan, wildcards.study)


rule table:
    input:
        lambda w: inputs(tasks.table(w.study)),
    output:
        reported("tables/{study}.csv", "table", part_of_study, "{study}", "table (CSV)"),
    log:
        f"{OUT}/logs/tables/{{study}}.log",
    wildcard_constraints:
        study=one_of(plan.studies),
    resources:
        mem_mb=fixed_memory,
        runtime=fixed_time,
    params:
        job=lambda w: tasks.table(w.study).job,
        kind=lambda w: plan.studies[w.study].kind,
    shell:
        RUN


use rule table as latex with:
    input:
        lambda w: inputs(tasks.latex(w.study)),
    output:
        reported("tables/{study}.tex", "latex", part_of_study, "{study}", "table (LaTeX)"),
    log:
        f"{OUT}/logs/tables/{{study}}.tex.log",
    params:
        job=lambda w: tasks.latex(w.study).job,


use rule table as probes with:
    input:
        lambda w: inputs(tasks.probes(w.study)),
    output:
        reported("tables/{study}.probes.csv", "table", part_of_study, "{study}", "probes (CSV)"),
    log:
        f"{OUT}/logs/tables/{{study}}.probes.log",
    params:
        job=lambda w: tasks.probes(w.study).job,
        kind="probes",


use rule table as claims with:
    input:
        lambda w: inputs(tasks.claims()),
    output:
        reported("tables/claims.csv", "claims", targets.PAPER, "claims", "table (CSV)"),
        reported("tables/claims.html", "claims", targets.PAPER, "claims", "page"),
    log:
        f"{OUT}/logs/tables/claims.log",
    params:
        job=lambda w: tasks.claims().job,
        kind="claims",


use rule table as extended_table with:
    input:
        lambda w: inputs(tasks.summary("extended")),
    output:
        reported("tables/extended.csv", "extended", targets.EXTENDED, "all benchmarks", "table (CSV)"),
        reported("tables/extended.html", "extended", targets.EXTENDED, "all benchmarks", "page"),
    log:
        f"{OUT}/logs/tables/extended.log",
    params:
        job=lambda w: tasks.summary("extended").job,
        kind="extended",


use rule table as solid_table with:
    input:
        lambda w: inputs(tasks.summary("solid.benchmarks")),
    output:
        reported("tables/solid.benchmarks.csv", "extended", targets.SOLID, "all benchmarks", "table (CSV)"),
        reported("tables/solid.benchmarks.html", "extended", targets.SOLID, "all benchmarks", "page"),
    log:
        f"{OUT}/logs/tables/solid.benchmarks.log",
    params:
        job=lambda w: tasks.summary("solid.benchmarks").job,
        kind="extended",


use rule table as cheapest_table with:
    input:
        lambda w: inputs(tasks.cheapest(w.target)),
    output:
        reported("tables/{target}.cheapest.csv", "table", targets.COMPARED, "cheapest", "{target} (CSV)"),
        reported("tables/{target}.cheapest.html", "table", targets.COMPARED, "cheapest", "{target} (page)"),
    log:
        f"{OUT}/logs/tables/{{target}}.cheapest.log",
    wildcard_constraints:
        target="all|extended|solid|compare",
    params:
        job=lambda w: tasks.cheapest(w.target).job,
        kind="cheapest",


use rule table as figure with:
    input:
        lambda w: inputs(tasks.figure(w.figure)),
    output:
        reported(
            "figures/{figure}.png",
            "figure",
            lambda w: targets.part_of(plan, figures[w.figure].study),
            lambda w: figures[w.figure].study,
            "figure {figure}",
        ),
        f"{OUT}/figures/{{figure}}.pdf",
    log:
        f"{OUT}/logs/figures/{{figure}}.log",
    wildcard_constraints:
        figure=one_of(figures),
    params:
        job=lambda w: tasks.figure(w.figure).job,
        kind=lambda w: figures[w.figure].module,


use rule table as animation with:
    input:
        lambda w: inputs(tasks.figure(w.figure, ".gif")),
    output:
        reported(
            "figures/{figure}.gif",
            "figure",
            lambda w: targets.part_of(plan, figures[w.figure].study),
            lambda w: figures[w.figure].study,
            "animation {figure}",
        ),
    log:
        f"{OUT}/logs/figures/{{figure}}.gif.log",
    wildcard_constraints:
        figure=one_of(figures),
    params:
        job=lambda w: tasks.figure(w.figure, ".gif").job,
        kind="animation",


use rule table as paper_figure with:
    input:
        lambda w: inputs(tasks.paper_figure(w.figure)),
    output:
        reported(
            "figures/{figure}.png",
            "figure",
            lambda w: targets.PAPER if w.figure in targets.PAPER_FIGURES else targets.SOLID,
            "method",
            "figure {figure}",
        ),
        f"{OUT}/figures/{{figure}}.pdf",
    log:
        f"{OUT}/logs/figures/{{figure}}.log",
    wildcard_constraints:
        figure=one_of([*targets.PAPER_FIGURES, "meshes.solid"]),
    params:
        job=lambda w: tasks.paper_figure(w.figure).job,
        kind=lambda w: w.figure,
