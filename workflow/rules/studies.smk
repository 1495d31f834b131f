import re

figures = {stem: item for name, study in plan.studies.items() for stem, item in targets.figures_of(name, study).items()}
claim_studies = [name for name in targets.CLAIM_STUDIES if name in plan.of_target("all")]
benchmarks = [name for name, study in plan.of_target("extended").items() if study.kind == "benchmark"]


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def table_of(name):
    return f"{OUT}/tables/{name}.csv"


def results_of(name):
    files = in_output(solve.record for solve in plan.studies[name].solves)
    return files + [file.removesuffix("json") + "npz" for file in files if plan.studies[name].solves[0].keep]


def described(name):
    return plan.studies[name].description(OUT) | {"table": table_of(name)}


rule table:
    input:
        lambda w: results_of(w.study),
        sources.of_table(),
    output:
        report(table_of("{study}"), "../report/table.rst", category="{study}", labels={"item": "table (CSV)"}),
    log:
        f"{OUT}/logs/tables/{{study}}.log",
    wildcard_constraints:
        study=one_of(plan.studies),
    resources:
        mem_mb=fixed_memory,
        runtime=fixed_time,
    params:
        job=lambda w: job("table", study=described(w.study)),
        kind=lambda w: plan.studies[w.study].kind,
    shell:
        RUN


use rule table as latex with:
    input:
        table_of("{study}"),
        sources.scripts("latex", "table"),
    output:
        report(
            f"{OUT}/tables/{{study}}.tex", "../report/latex.rst", category="{study}", labels={"item": "table (LaTeX)"}
        ),
    log:
        f"{OUT}/logs/tables/{{study}}.tex.log",
    params:
        job=lambda w: job("latex", study=described(w.study)),


use rule table as claims with:
    input:
        [table_of(name) for name in claim_studies],
        sources.scripts("claims", "table"),
    output:
        report(table_of("claims"), "../report/claims.rst", category="claims", labels={"item": "table (CSV)"}),
        report(f"{OUT}/tables/claims.html", "../report/claims.rst", category="claims", labels={"item": "page"}),
    log:
        f"{OUT}/logs/tables/claims.log",
    params:
        job=lambda w: job("claims", tables={name: table_of(name) for name in claim_studies}),
        kind="claims",


use rule table as extended_table with:
    input:
        [table_of(name) for name in benchmarks],
        sources.scripts("extended", "table", "measures"),
    output:
        report(table_of("extended"), "../report/extended.rst", category="extended", labels={"item": "table (CSV)"}),
        report(f"{OUT}/tables/extended.html", "../report/extended.rst", category="extended", labels={"item": "page"}),
    log:
        f"{OUT}/logs/tables/extended.log",
    params:
        job=lambda w: job("extended", studies=list(map(described, benchmarks))),
        kind="extended",


use rule table as figure with:
    input:
        lambda w: table_of(figures[w.figure].study),
        lambda w: results_of(figures[w.figure].study),
        lambda w: sources.of_figure(figures[w.figure].module),
        sources.scripts("figures.error_plots", "measures"),
    output:
        report(
            f"{OUT}/figures/{{figure}}.png",
            "../report/figure.rst",
            category=lambda w: figures[w.figure].study,
            labels={"item": "figure {figure}"},
        ),
        f"{OUT}/figures/{{figure}}.pdf",
    log:
        f"{OUT}/logs/figures/{{figure}}.log",
    wildcard_constraints:
        figure=one_of(figures),
    params:
        job=lambda w: job(
            f"figures.{figures[w.figure].module}",
            study=described(figures[w.figure].study),
            family=figures[w.figure].family,
        ),
        kind=lambda w: figures[w.figure].module,


use rule table as paper_figure with:
    input:
        lambda w: sources.of_figure(w.figure),
        sorted(sources.package("mesh/families.py", "stabilisation.py")),
    output:
        report(
            f"{OUT}/figures/{{figure}}.png",
            "../report/figure.rst",
            category="method",
            labels={"item": "figure {figure}"},
        ),
        f"{OUT}/figures/{{figure}}.pdf",
    log:
        f"{OUT}/logs/figures/{{figure}}.log",
    wildcard_constraints:
        figure=one_of(targets.PAPER_FIGURES),
    params:
        job=lambda w: job(f"figures.{w.figure}"),
        kind=lambda w: w.figure,
