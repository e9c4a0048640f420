#!/usr/bin/env bash
# Joins the chains that chains.sbatch left in a folder, prints the posterior, and saves it, its draws and a report there.
#
#   sbatch --dependency=afterok:ARRAY_JOB merge.sbatch EXAMPLES_DLL FOLDER
#
#SBATCH --job-name=dengue-merge
#SBATCH --time=00:10:00
set -eu
examples=$1 folder=$2

# Each part knows how many chains its run has, so the command fails if one never started or has not finished.
shopt -s nullglob
parts=("$folder"/chain-*.posterior)
if [ ${#parts[@]} -eq 0 ]; then
  echo "All chains are missing: none has finished in $folder." >&2
  exit 1
fi
dotnet "$examples" dengue merge "${parts[@]}" --save "$folder/dengue.posterior" --csv "$folder/dengue.csv" --report "$folder/dengue.html"
