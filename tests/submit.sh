#!/usr/bin/env bash
# A cluster of one machine, for Snakemake's cluster-generic executor: submit.sh MEM_MB JOB_SCRIPT
echo "$1" >>submissions.txt
bash "$2" >>cluster.log 2>&1 &
echo $!
