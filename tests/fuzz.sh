#!/usr/bin/env bash
# Fuzzes the readers of input files side by side, with libFuzzer under ASan and UBSan.
#
#     tests/fuzz.sh FOLDER [SECONDS [FORMAT...]]
#
# FOLDER keeps the program, a log and a corpus for each format, and any input that fails.
set -euo pipefail

source=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:?usage: tests/fuzz.sh FOLDER [SECONDS [FORMAT...]]}"
cd "$1"
seconds=${2:-600}
formats=("${@:3}")
[ "${#formats[@]}" -gt 0 ] || formats=(market boeing petsc table npy npz mat5 mat4 hdf5)

build() {
    local file hdf5=hdf5-serial target objects=() compile cflags libs
    pkg-config --exists "$hdf5" || hdf5=hdf5
    read -ra compile <<<"${CLANG:-clang} -O1 -g -fopenmp -fsanitize=fuzzer,address,undefined"
    read -ra cflags < <(pkg-config --cflags "$hdf5" openblas zlib libzip liblzf libxxhash jansson)
    read -ra libs < <(pkg-config --libs "$hdf5" openblas zlib libzip liblzf libxxhash jansson)
    compile+=(-fno-sanitize-recover=all -std=c11 -D_GNU_SOURCE -I"$source" -I"$source/include")
    for file in "$source"/{ooc,lib/matrix,lib/formats,lib/formats/*}/*.c; do
        objects+=("${#objects[@]}.o")
        "${compile[@]}" "${cflags[@]}" -c "$file" -o "${objects[-1]}"
    done
    for target in fuzz_readers fuzz_hdf5; do
        "${compile[@]}" "${cflags[@]}" "$source/tests/$target.c" "${objects[@]}" "${libs[@]}" -lm \
            -o "$target"
    done
}

# Writes its arguments as big-endian integers of 4 bytes.
integers() {
    printf '%b' "$(printf '%08x' "$@" | sed 's/../\\x&/g')"
}

# SciPy makes the seeds of the other formats.
seed() {
    case $1 in
    market) printf '%s\n' '%%MatrixMarket matrix coordinate real symmetric' '2 2 2' '1 1 1.5' '2 1 -2e3' ;;
    boeing)
        printf '%s\n' Title '4 1 1 1 1' 'RUA 2 2 3 0' '(3I2) (3I1) (1P,3D8.2) (2(1X,F3.1))' 'F 1 0' \
            ' 1 3 4' 122 '1.00D+00-2.0-100     300' ' 1.5 2.5'
        ;;
    petsc) integers 1211216 1 2 1 1 1 0x40100000 0 1211214 1 0x3ff00000 0 ;;
    table) printf '%s\n' '# b' '1.5 2' '-3e1,4.25' '5;6' ;;
    esac
}

fuzz() {
    mkdir -p "$1"
    if [ "$1" = hdf5 ]; then # its bytes are choices, not a file, and need no seed
        ./fuzz_hdf5 "$1" -max_total_time="$seconds" -max_len=600 -len_control=0 -timeout=20 \
            -artifact_prefix="$1-" >"$1.log" 2>&1
        return
    fi
    if [ -n "$(seed "$1" | tr -d '\0')" ]; then
        seed "$1" >"$1/seed"
        seed "$1" | gzip >"$1/seed.gz"
        seed "$1" | iconv -f LATIN1 -t UTF-16 >"$1/seed.utf16"
    fi
    OUTCORE_FUZZ_FORMAT=$1 ./fuzz_readers "$1" -max_total_time="$seconds" -max_len=4096 -timeout=20 \
        -len_control=10 -artifact_prefix="$1-" >"$1.log" 2>&1
}

build
"${SCIPY_PYTHON:-python3}" "$source/tests/scipy_files.py" - seeds
runs=()
for format in "${formats[@]}"; do
    fuzz "$format" &
    runs+=($!)
done
status=0
for k in "${!runs[@]}"; do
    wait "${runs[k]}" || status=1
    echo "${formats[k]}: $(tail -n 1 "${formats[k]}.log")"
done
[ "$status" = 0 ]
