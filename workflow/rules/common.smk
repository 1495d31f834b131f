import json
import shlex
import sys
from pathlib import Path

from vemcore import VemError
from workflow import resources, sources, targets
from workflow.config import load_config
from workflow.plan import Plan

# With --directory, a config.yaml there is used in place of the one beside the Snakefile.
config_file = (
    Path("config.yaml") if Path("config.yaml").exists() else Path(workflow.main_snakefile).parent / "config.yaml"
)
try:
    settings = load_config(config_file, config)
    plan = Plan(settings, config_file.parent)
except VemError as error:
    sys.exit(f"error: {error}")

OUT = Path(settings["output"]).as_posix()
# Jobs run in this interpreter and import this workflow, wherever they start.
root = shlex.quote(str(Path(workflow.main_snakefile).parent.resolve()))
launcher = f'export PYTHONPATH={root}"${{PYTHONPATH:+:$PYTHONPATH}}"; PYTHON={shlex.quote(sys.executable)};'
shell.prefix("set -euo pipefail; " + launcher.replace("{", "{{").replace("}", "}}"))
# A job's description reaches it as JSON on standard input, so the shell never reads the user's text.
RUN = 'printf %s {params.job:q} | "$PYTHON" -m workflow.scripts.run {threads} {output:q} >{log:q} 2>&1'


wildcard_constraints:
    study=r"[\w-]+",
    mesh=r"[\w-]+",
    solve=r"[\w-]+/[\w-]+",


# With a limit, the scheduler keeps apart two solves that do not fit together. A cluster has nodes, and its own limits.
is_local = workflow.is_main_process and workflow.resource_settings.nodes is None
if is_local and not {"mem", "mem_mb", "mem_mib"} & set(workflow.global_resources):
    workflow.register_resource("mem_mb", resources.machine_megabytes())


def in_output(files):
    return [f"{OUT}/{file}" for file in files]


def job(script, **description):
    return json.dumps({"script": script, **description})


def fixed_memory(wildcards, attempt):
    return resources.megabytes(1500, attempt)


def fixed_time(wildcards, attempt):
    return resources.minutes(120, attempt)
