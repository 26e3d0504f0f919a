# shellcheck shell=bash
# Compares run directories. Needs h5dump, from Debian's hdf5-tools.

# The datasets that the second directory has, as the first has them, to their last bit: a later version may have more.
# The file's name is left out, and so are its attributes, which hold timings.
dump_results() {
    local file names
    for file in diagnostics.h5 trajectory.h5md; do
        [[ $file == diagnostics.h5 || -e $2/$file ]] || continue # typed equations have no frames
        mapfile -t names < <(h5ls --recursive "$2/$file" | awk '$2 == "Dataset" { print "--dataset=" $1 }')
        h5dump --onlyattr=0 --format=%a "${names[@]}" "$1/$file" | tail -n +2 || return
    done
}

require_same_bits() {
    local found expected
    found=$(dump_results "$1" "$2" | sha256sum)
    expected=$(dump_results "$2" "$2" | sha256sum)
    if [[ $found != "$expected" ]]; then
        echo "FAILED: the results in $1 differ from those in $2" >&2
        return 1
    fi
    echo "same bits: $1 and $2"
}
