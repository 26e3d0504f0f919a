#!/bin/bash
# One run on MPI ranks and OpenMP threads, which requeues itself until it is done.
#
#     sbatch hybrid.slurm INPUT.yaml [options of stormer run]

# ---- Site settings. Add --account and --partition as your site requires.
#SBATCH --job-name=stormer
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=8
#SBATCH --cpus-per-task=8
#SBATCH --time=12:00:00
# The warning must leave time for a step and a checkpoint.
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
# module load gcc openmpi hdf5
STORMER=${STORMER:-stormer}
MPI_PLUGIN=${MPI_PLUGIN:-pmix} # one of srun --mpi=list
MOST_REQUEUES=${MOST_REQUEUES:-100}
# ---- End of site settings.

set -u
if [[ $# -eq 0 || " $* " == *" --fresh "* ]]; then
    echo "usage: sbatch hybrid.slurm INPUT.yaml [options]; not --fresh, with which every requeue starts again" >&2
    exit 2
fi
export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1} OMP_PLACES=cores OMP_PROC_BIND=close

srun --mpi="$MPI_PLUGIN" --cpus-per-task="$OMP_NUM_THREADS" "$STORMER" run "$@"
status=$?

# 75 means stopped with a checkpoint. scancel ends this shell as well, so a cancelled job stays cancelled.
if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < MOST_REQUEUES)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit $status
