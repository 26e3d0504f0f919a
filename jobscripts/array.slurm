#!/bin/bash
# One run for each value of a key, into INPUT.VALUE.out. Each requeues itself until it is done.
#
#     sbatch --array=1-3 array.slurm INPUT.yaml integrator velocity_verlet leapfrog rk4
#     sbatch --array=1-4 array.slurm INPUT.yaml time.step 0.08 0.04 0.02 0.01

# ---- Site settings, for each run. Add --account and --partition as your site requires.
#SBATCH --job-name=stormer-array
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
# module load gcc openmpi hdf5
STORMER=${STORMER:-stormer}
MPI_PLUGIN=${MPI_PLUGIN:-pmix} # one of srun --mpi=list
MOST_REQUEUES=${MOST_REQUEUES:-100}
# ---- End of site settings.

set -u
task=${SLURM_ARRAY_TASK_ID:-0}
if ((task < 1 || task > $# - 2)); then
    echo "usage: sbatch --array=1-N array.slurm INPUT.yaml KEY VALUE_1 ... VALUE_N" >&2
    exit 2
fi
input=$1 key=$2 value=${*:task+2:1}
directory=$(basename "${input%.*}").${value//[^[:alnum:]._-]/_}.out
export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1} OMP_PLACES=cores OMP_PROC_BIND=close

# Prints a word of the run's status, or nothing if there is no run.
ask() {
    "$STORMER" status "$directory" --json 2>/dev/null | sed -n "s/^ *\"$1\": \"\(.*\)\",\$/\1/p"
}

# A launcher's exit code can be wrong either way, so the directory decides. Exits, unless another job should follow.
judge() {
    local launcher_code=$1
    "$STORMER" status "$directory"
    case $(ask state) in
    finished)
        # If it was finished before, this job may have been refused: a changed input, say.
        if [[ $state_before == finished && $(ask progress) == "$progress_before" && $launcher_code != 75 ]]; then
            exit "$launcher_code"
        fi
        exit 0
        ;;
    failed) exit 3 ;;
    stopped) if [[ $(ask progress) != "${progress_before:-none}" ]]; then return; fi ;;
    esac
    echo "This job saved no progress, so no other follows. Its launcher exited $launcher_code." >&2
    exit $((launcher_code ? launcher_code : 1))
}

state_before=$(ask state) progress_before=$(ask progress)
srun --mpi="$MPI_PLUGIN" --cpus-per-task="$OMP_NUM_THREADS" "$STORMER" run "$input" --set "$key=$value" -o "$directory"
judge $?

# The plain job id of one task is also that of the whole array.
if ((${SLURM_RESTART_COUNT:-0} < MOST_REQUEUES)); then
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$task"
fi
exit 75
