# snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 100
cores: 4 # for one submission: the solves of a group run this many at a time
local-cores: 2
retries: 2 # each attempt declares twice the memory and time of the one before
latency-wait: 60
group-components: [meshes=40, small_solves=40]
# Add your site's own. Without Slurm's accounting, the status command must be squeue.
# slurm-status-command: squeue
# default-resources: {slurm_account: my_account, slurm_partition: my_partition}
