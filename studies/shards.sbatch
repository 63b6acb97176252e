#!/usr/bin/env bash
#SBATCH --job-name=pysweep
#SBATCH --cpus-per-task=8
#SBATCH --mem=2G
#SBATCH --time=00:30:00
#SBATCH --signal=B:TERM@30
#
# Runs a study as a SLURM array job, with no scheduler. With pysweep on the path:
#
#   shards=$(sbatch --parsable --array=1-8 shards.sbatch study.toml results.nc)
#   sbatch --dependency=afterany:$shards shards.sbatch study.toml results.nc
#
# The second job solves whatever the shards left, and assembles results.nc. If time runs out,
# submit either again: nothing that was saved is solved twice. --array=3 or --array=3,5
# redoes just those shards.
set -euo pipefail

study=$1
output=$2
shift 2
if [ -n "${SLURM_ARRAY_TASK_ID:-}" ]; then
    shard=$SLURM_ARRAY_TASK_ID
    count=$SLURM_ARRAY_TASK_COUNT
    span=$((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN + 1))
    # Only a whole array tells how many shards there are. Otherwise pysweep remembers.
    if ((count > 1 && count == span && SLURM_ARRAY_TASK_MIN <= 1)); then
        shard=$shard/$count
    fi
    set -- --shard "$shard" "$@"
fi
# exec lets pysweep itself get the signal that comes before the walltime.
exec pysweep run "$study" -o "$output" --workers "$SLURM_CPUS_PER_TASK" "$@"
