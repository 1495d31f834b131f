import os
import sys
from functools import cache
from pathlib import Path

from vemcore import VemError
from workflow import front_page, resources, sources, targets, warm
from workflow.config import load_config
from workflow.console import Console
from workflow.plan import Plan
from workflow.stamps import lock, stamp
from workflow.tasks import Tasks

# With --directory, a config.yaml there is used in place of the one beside the Snakefile.
beside_snakefile = Path(workflow.main_snakefile).parent
config_file = Path("config.yaml") if Path("config.yaml").exists() else beside_snakefile / "config.yaml"
given_files = list(workflow.config_settings.configfiles)
overlay_files = [Path(file) for file in workflow.configfiles if file not in given_files] + given_files
try:
    settings = load_config(config_file, workflow.config_settings.config or {}, overlay_files)
    plan = Plan(settings, config_file.parent)
    OUT = Path(settings["output"]).as_posix()
    if workflow.is_main_process and not workflow.output_settings.dryrun:
        lock(Path(OUT))
except VemError as error:
    sys.exit(f"error: {error}")

users_code = [beside_snakefile.resolve(), Path.cwd()]
tasks = Tasks(plan, OUT, users_code)
console = Console(workflow, plan, OUT)
config["front_page"] = front_page.html  # the report's description is given the config and little else

# Jobs run in this interpreter and import this workflow, wherever they start.
# Paths of this machine stand in the environment, which Snakemake does not compare between runs.
search_path = ":".join(map(str, [*sources.IMPORT_ROOTS, *users_code]))
os.environ["VEMCORE_PATH"] = search_path
os.environ["VEMCORE_PYTHON"] = sys.executable
os.environ["VEMCORE_CLIENT"] = str(warm.CLIENT)
os.environ["VEMCORE_STUDY"] = str(config_file.parent)
# A job's description reaches it as JSON on standard input, so the shell never reads the user's text.
RUN = (
    'printf %s {params.job:q} | PYTHONPATH="$VEMCORE_PATH${{PYTHONPATH:+:$PYTHONPATH}}" '
    '"$VEMCORE_PYTHON" -IS "$VEMCORE_CLIENT" "$VEMCORE_STUDY" {threads} {output:q} >{log:q} 2>&1'
)


wildcard_constraints:
    study=r"[\w-]+",
    mesh=r"[\w-]+",
    solve=r"[\w-]+/[\w-]+",


def in_output(files):
    return [f"{OUT}/{file}" for file in files]


def files_of(target):
    return in_output(targets.files_of(plan, target))


def inputs(task):
    """The files that a task reads, and the stamp that changes with all else that makes it."""
    # Snakemake would judge a file of over 1 MB by its date alone.
    workflow.dag.max_checksum_file_size = workflow.persistence.max_checksum_file_size = sys.maxsize
    if workflow.is_main_process:
        stamp(Path(task.stamp), task.key)
        # Snakemake may have listed that folder already, and would then take a new stamp for missing.
        workflow.iocache.exists_local[task.stamp] = True
        tune_local_run()
    return [*task.inputs, task.stamp]


@cache
def tune_local_run():
    """The executor is not known until jobs are planned."""
    if workflow.executor_plugin is None or not workflow.local_exec:  # a report has no executor
        return
    # With a limit, the scheduler keeps apart two solves that do not fit together.
    if not {"mem", "mem_mb", "mem_mib"} & set(workflow.global_resources):
        workflow.register_resource("mem_mb", resources.machine_megabytes())
    # Each time that it picks a job, the scheduler looks at every input of every job that it picks from.
    scheduling = workflow.scheduling_settings
    scheduling.subsample = scheduling.subsample or 8 * (workflow.resource_settings.cores or os.cpu_count())


def fixed_memory(wildcards, attempt):
    return resources.megabytes(1500, attempt)


def fixed_time(wildcards, attempt):
    return resources.minutes(120, attempt)


def always(event, action):
    """Snakemake keeps one handler for an event. This action runs after the user's, wherever that is declared."""
    register = getattr(workflow, event)

    def register_both(handler):
        register(lambda log: (handler(log), action()))

    register_both(getattr(workflow, f"_{event}"))
    setattr(workflow, event, register_both)
