#!/bin/bash
# One sweep on a Ray cluster that lasts as long as the allocation:
#     sbatch slurm.sh grid.toml
# Adjust the sizes below, and submit it from an activated environment that has swarm-runner installed and
# that all nodes can see. Submitting again resumes.
#SBATCH --job-name=swarm-runner
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=24:00:00
#SBATCH --signal=B:TERM@60
set -euo pipefail

# A token for this allocation alone, which keeps the network's other users out.
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
export SRUN_CPUS_PER_TASK=$SLURM_CPUS_PER_TASK

# This script runs on the first node, which becomes the head. Jobs that share a node get different ports.
head=$SLURMD_NODENAME
port=$((20000 + SLURM_JOB_ID % 10000))
node=(ray start --block --num-cpus="$SLURM_CPUS_PER_TASK" --min-worker-port=0 --max-worker-port=0)

srun --nodes=1 --ntasks=1 --nodelist="$head" "${node[@]}" --head --port="$port" --include-dashboard=false &
for _ in {1..60}; do
  ray status --address="$head:$port" >/dev/null 2>&1 && break
  sleep 2
done

others=$((SLURM_JOB_NUM_NODES - 1))
if ((others > 0)); then
  srun --nodes="$others" --ntasks="$others" --exclude="$head" "${node[@]}" --address="$head:$port" &
fi

# With exec, the SIGTERM sent a minute before the time limit reaches the launcher, which saves and exits.
exec runner launch "$@" --address "$head:$port"
