#!/bin/bash
# One sweep on a Ray cluster that lasts as long as the allocation:
#     sbatch slurm.sh grid.toml
# Adjust the sizes below, and submit it from an activated environment that has swarm-runner installed and
# that all nodes can see. Shortly before the time limit, the job saves its work and queues itself again.
# `scancel` ends it for good. Submitting again resumes.
#SBATCH --job-name=swarm-runner
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=24:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --no-kill
set -u

signal=
trap 'signal=${signal:-USR1}' USR1 # the time limit is near
trap 'signal=TERM' TERM            # scancel
alive() { kill -0 "$1" 2>/dev/null; }

# There is a limit, since a run that saves no checkpoint within one allocation would start over for ever.
requeue() {
  if ((${SLURM_RESTART_COUNT:-0} < 20)); then
    echo "The job queues itself again." >&2
    scontrol requeue "$SLURM_JOB_ID"
  else
    echo "The job has restarted too often. Submit it again to continue." >&2
  fi
}

# Ray's agents keep calling a lost head for a minute, and without cgroups SLURM lets them outlive the job.
# SLURM gives this script and each task a process group of its own, so no other job's agents are among these.
end_agents() { pgrep -g $$ '^ray::' | xargs -r kill -KILL 2>/dev/null; }

# What every node does. If the first node is lost, this script is lost with it, so the others requeue the job.
# shellcheck disable=SC2317,SC2329 # srun calls it
take_runs() {
  local own stopped=
  trap 'stopped=yes' TERM
  own=$(mktemp -d /tmp/ray-XXXXXX) || return
  "$@" --address="$head_address" --num-cpus="$SLURM_CPUS_PER_TASK" --temp-dir="$own/ray" >/dev/null
  (trap '' TERM; end_agents; rm -rf "$own")
  timeout 10 bash -c ": </dev/tcp/${head_address/://}" 2>/dev/null || [[ -n $stopped ]] || requeue
}

# Each job has its own token, ports (0 takes a free one) and folders, so jobs can share a node.
# Ray opens its folder to every user, so it gets one inside a private one.
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))') || exit 2
spare_port=$(python -c 'import socket; print(socket.create_server(("", 0)).getsockname()[1])')
folder=$(mktemp -d /tmp/ray-XXXXXX) || exit 2 # TMPDIR can be too long for Ray's sockets
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_GRACEFUL_SHUTDOWN_DRAIN_TIMEOUT_S=0
export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:1 RAY_enable_metrics_collection=0
ulimit -Sn 65536 2>/dev/null || ulimit -Sn hard # Ray keeps connections open to every worker
ray_start=(ray start --block --object-store-memory=$((256 * 2 ** 20)) --include-log-monitor=false
  --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0)

# Start the head. Without this file in its home, it would ask the network which cloud it is on.
echo '{}' >"$folder/ray_bootstrap_config.yaml"
PYTHONUSERBASE=$(python -m site --user-base) HOME=$folder "${ray_start[@]}" --head --num-cpus=0 --port=0 \
  --ray-client-server-port="$spare_port" --include-dashboard=false --dashboard-port=0 \
  --no-monitor --temp-dir="$folder/ray" >/dev/null &
head=$!
until [[ -s $folder/ray/ray_current_cluster ]]; do # Ray writes its address there once the node is alive
  alive "$head" || { echo "Ray's head did not start." >&2; rm -rf "$folder"; exit 2; }
  sleep 1
done
head_address=$(<"$folder/ray/ray_current_cluster")

# Start the nodes, which go on if one of them is lost, and the launcher.
export head_address
export -f take_runs requeue end_agents
srun --no-kill --kill-on-bad-exit=0 --wait=0 --export=ALL --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  bash -c 'take_runs "$@"' bash "${ray_start[@]}" &
nodes=$!
runner launch "$@" --address "$head_address" &
launcher=$!
while alive "$launcher" && alive "$nodes" && [[ -z $signal ]]; do sleep 1; done
[[ -n $signal ]] || alive "$nodes" || echo "Ray has ended on every node." >&2

# Stop the launcher first, which saves its work and then exits with a status above 128.
kill "$launcher" 2>/dev/null
while alive "$launcher"; do sleep 1; done
wait "$launcher"
status=$?
for _ in {1..10}; do alive "$nodes" && scancel --quiet --signal=TERM "$SLURM_JOB_ID" && sleep 2; done
kill "$head" 2>/dev/null
wait "$head"
end_agents
rm -rf "$folder"

if [[ $signal == USR1 ]] && ((status > 128)); then requeue; fi
exit "$status"
