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

# The directory that `stormer run` takes from these arguments.
find_directory() {
    local input="" output=""
    while (($#)); do
        case $1 in
        -o | --output) output=${2:-} && shift ;;
        --output=*) output=${1#*=} ;;
        --set | --max-walltime | --simd) shift ;;
        -*) ;;
        *) input=${1##*/} ;;
        esac
        shift
    done
    [[ $input == ?*.* ]] && input=${input%.*}
    directory=${output:-$input.out}
    [[ $directory == /* ]] || directory=./$directory
}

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

find_directory "$@"
state_before=$(ask state) progress_before=$(ask progress)
srun --mpi="$MPI_PLUGIN" --cpus-per-task="$OMP_NUM_THREADS" "$STORMER" run "$@"
judge $?

# scancel ends this shell as well, so a cancelled job stays cancelled.
if ((${SLURM_RESTART_COUNT:-0} < MOST_REQUEUES)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit 75
