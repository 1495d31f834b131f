# What a study's Snakefile includes. See docs/config.md.
from snakemake.utils import min_version

min_version("9.27")


include: "common.smk"
include: "solves.smk"
include: "studies.smk"
include: "performance.smk"


report: "../report/workflow.rst"


always("onstart", lambda: workflow.local_exec and warm.start(search_path))
always("onsuccess", console.say_what_was_made)
