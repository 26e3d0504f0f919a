#!/usr/bin/env bash
# One run on one machine, with a core for each thread. Left alone, mpirun gives all of a rank's threads one core.
#
#     [RANKS=2] [THREADS=4] laptop.sh INPUT.yaml [options of stormer run]

# ---- Site settings.
STORMER=${STORMER:-stormer}
RANKS=${RANKS:-1}
CORES=${CORES:-$(lscpu --parse=socket,core | grep -v '^#' | sort -u | wc -l)} # without hyperthreads
THREADS=${THREADS:-$((CORES > RANKS ? CORES / RANKS : 1))}
# ---- End of site settings.

set -eu
export OMP_NUM_THREADS=$THREADS

if ((RANKS == 1)); then
    launcher=()
elif mpirun --version | grep -q HYDRA; then
    launcher=(mpirun -np "$RANKS" -bind-to "core:$THREADS")
elif ((RANKS * THREADS <= CORES)); then
    launcher=(mpirun -np "$RANKS" --map-by "slot:PE=$THREADS" --bind-to core)
else
    launcher=(mpirun -np "$RANKS" --oversubscribe --bind-to none)
fi
exec "${launcher[@]}" "$STORMER" run "$@"
