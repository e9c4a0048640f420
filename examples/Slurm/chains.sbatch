#!/usr/bin/env bash
# One chain of the dengue posterior in each task. A task that is pre-empted, or near its time limit, goes back in the
# queue and resumes from its state file.
#
#   sbatch chains.sbatch EXAMPLES_DLL FOLDER [options of the dengue command]
#
#SBATCH --job-name=dengue
#SBATCH --array=0-3
#SBATCH --cpus-per-task=1
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
#SBATCH --open-mode=append
set -u
examples=$1 folder=$2 chain=$SLURM_ARRAY_TASK_ID
shift 2

# The array's size is the number of chains. To repeat some of its tasks alone, set CHAINS to that number.
DOTNET_PROCESSOR_COUNT=${SLURM_CPUS_PER_TASK:-1} dotnet "$examples" dengue "$@" --chains "${CHAINS:-$SLURM_ARRAY_TASK_COUNT}" --chain "$chain" \
  --state "$folder/chain-$chain.state" --save "$folder/chain-$chain.posterior" &
sampler=$!

# SIGTERM makes the sampler save its state and exit. Slurm requeues a pre-empted task, but not one that runs out of time.
out_of_time=false
trap 'out_of_time=true; kill -TERM "$sampler"' USR1
trap 'kill -TERM "$sampler"' TERM

# A signal ends `wait` early, so the status is asked for once the sampler has gone.
while kill -0 "$sampler" 2>/dev/null; do wait "$sampler"; done
wait "$sampler"
status=$?

if $out_of_time && [ "$status" -ne 0 ]; then scontrol requeue "${SLURM_ARRAY_JOB_ID}_$chain"; fi
exit "$status"
