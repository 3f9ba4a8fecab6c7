#!/bin/bash
# sbatch demos/cluster.slurm, with the environment active. Submit it again to continue a run that ran out of time.
#SBATCH --job-name=fgm
#SBATCH --ntasks=32
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=3G
#SBATCH --time=04:00:00

# The tile with a million unknowns. Eight groups of four ranks run its eight descents on a coarse mesh, and then all
# 32 share each solve of the finish. The search stops an hour early, for its last checks and the pictures.
out=runs/cluster
grouping=(--set solver.ranks_per_design=4)
if [ -f "$out/problem.toml" ]; then
    mpirun -n "$SLURM_NTASKS" fgm resume "$out" "${grouping[@]}"
else
    mpirun -n "$SLURM_NTASKS" fgm run tile --out "$out" "${grouping[@]}" --set 'mesh.cells=[37,31,37]' \
        --set "optimizer.max_memory=60 GB" --set "optimizer.max_seconds=3 hour"
fi
