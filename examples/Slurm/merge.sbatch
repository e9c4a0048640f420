#!/usr/bin/env bash
# Joins the chains that chains.sbatch left in a folder, prints the posterior, and saves it, its draws and a report there.
#
#   sbatch --dependency=afterok:ARRAY_JOB merge.sbatch EXAMPLES_DLL FOLDER
#
#SBATCH --job-name=dengue-merge
#SBATCH --time=00:10:00
set -eu
examples=$1 folder=$2

# Named after the state files, so that a chain that has not finished is an error and not an omission.
parts=()
for state in "$folder"/chain-*.state; do parts+=("${state%.state}.posterior"); done
dotnet "$examples" dengue merge "${parts[@]}" --save "$folder/dengue.posterior" --csv "$folder/dengue.csv" --report "$folder/dengue.html"
