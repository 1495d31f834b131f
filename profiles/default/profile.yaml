# Snakemake looks for its default profile beside the Snakefile, so this one is not in workflow/profiles.
scheduler: greedy # the default needs an ILP solver, which can hang or be missing
rerun-incomplete: true
nolock: true # the workflow takes a lock of its own, which a killed run does not leave behind
show-failed-logs: true
quiet: [rules, host] # for every line that Snakemake has to say, run with --quiet host
report-stylesheet: report.css
