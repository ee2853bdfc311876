#!/usr/bin/env bash
# Runs one campaign on a Slurm allocation. With bellbench on PATH, on every node:
#   sbatch --nodes=4 --time=8:00:00 infra/slurm.sbatch CAMPAIGN.yaml --out DIR
# The arguments go to `bellbench run`. After the time limit, the same command does the rest.
#SBATCH --job-name=bellbench
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --no-kill
#SBATCH --signal=B:TERM@60
set -euo pipefail

RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN

# Only what this script started, the last first. `ray stop` would end other people's Ray too.
started=()
finish() {
  for pid in "${started[@]}"; do
    if kill "$pid" 2>/dev/null; then wait "$pid" || true; fi
  done
}
trap finish EXIT
trap 'exit 130' INT TERM

# The driver and Ray's head keep a core to themselves.
cores=$((SLURM_CPUS_ON_NODE > 1 ? SLURM_CPUS_ON_NODE - 1 : 1))
port=$((20000 + SLURM_JOB_ID % 10000))
exec {head_says}< <(exec bellbench node --host "$SLURMD_NODENAME" --port "$port" --cores "$cores")
started=("$!")
read -r -u "$head_says" head

others=$((SLURM_JOB_NUM_NODES - 1))
if ((others > 0)); then
  srun --nodes="$others" --ntasks="$others" --ntasks-per-node=1 --exclude="$SLURMD_NODENAME" \
    --cpu-bind=none --no-kill --kill-on-bad-exit=0 --wait=0 bellbench node --address "$head" &
  started=("$!" "${started[@]}")
fi

bellbench run "$@" --address "$head" &
started=("$!" "${started[@]}")
wait "$!"
