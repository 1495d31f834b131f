# The paper's studies by default; `extended`, `speed` and `scaling` on request. See docs/config.md.
from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/solves.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/performance.smk"


report: "workflow/report/workflow.rst"


rule all:
    default_target: True
    input:
        in_output(targets.files_of(plan.of_target("all"))),
        in_output(f"figures/{name}.png" for name in targets.PAPER_FIGURES if settings["paper_figures"]),
        rules.claims.output if claim_studies else [],


rule extended:
    input:
        in_output(targets.files_of(plan.of_target("extended"))),
        rules.extended_table.output,
