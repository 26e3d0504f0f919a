#!/bin/bash
# Strong scaling: one input on 1, 2, 4, ... ranks, up to the whole allocation. The table is scaling-JOB/scaling.csv.
#
#     sbatch scaling.slurm INPUT.yaml [options of stormer run]

# ---- Site settings. Add --account and --partition as your site requires.
#SBATCH --job-name=stormer-scaling
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=8
#SBATCH --cpus-per-task=8
#SBATCH --time=01:00:00
#SBATCH --exclusive
# module load gcc openmpi hdf5
STORMER=${STORMER:-stormer}
MPI_PLUGIN=${MPI_PLUGIN:-pmix} # one of srun --mpi=list
FEWEST_RANKS=${FEWEST_RANKS:-1} # more, if the input does not fit in one node
# ---- End of site settings.

set -euo pipefail
study=scaling-$SLURM_JOB_ID
most_ranks=$((SLURM_JOB_NUM_NODES * SLURM_NTASKS_PER_NODE))
export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1} OMP_PLACES=cores OMP_PROC_BIND=close

rank_counts() {
    for ((ranks = FEWEST_RANKS; ranks < most_ranks; ranks *= 2)); do
        echo $ranks
    done
    echo $most_ranks
}

mkdir -p "$study"
logs=()
for ranks in $(rank_counts); do
    nodes=$(((ranks - 1) / SLURM_NTASKS_PER_NODE + 1))
    logs+=("$study/$ranks.log")
    srun --mpi="$MPI_PLUGIN" --nodes=$nodes --ntasks="$ranks" --cpus-per-task="$OMP_NUM_THREADS" \
        "$STORMER" run "$@" -o "$study/$ranks.out" --fresh >"$study/$ranks.log"
done

awk -v OFS=, '
    BEGIN { print "ranks,threads,particle_steps_per_second,efficiency" }
    $1 == "Stormer" { ranks = $4; threads = $7 }
    $1 == "speed" { if (!first) first = $2 / ranks; print ranks, threads, $2, $2 / ranks / first }
' "${logs[@]}" | tee "$study/scaling.csv"
