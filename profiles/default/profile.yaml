# Snakemake looks for its default profile beside the Snakefile, so this one is not in workflow/profiles.
scheduler: greedy # the default needs an ILP solver, which can hang or be missing
rerun-incomplete: true
nolock: true # a killed run leaves no lock to clear; every output is written atomically
show-failed-logs: true
quiet: [rules, host]
report-stylesheet: report.css
