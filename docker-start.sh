#!/bin/sh
# Runs `roadfront` in the image, on the widest of its compiled kernels that this processor can run.
# With `compile-all`, it compiles them for each level of x86-64 that this processor has.
set -eu
levels=$(ld.so --help 2>/dev/null | sed -n 's/^ *\(x86-64-v[34]\) (supported.*/\1/p' | sort)
for level in generic $levels; do
    if [ "${1:-}" = compile-all ]; then
        NUMBA_CPU_NAME=$level roadfront compile
        touch "$ROADFRONT_CACHE_DIR/$level"
    elif [ -e "$ROADFRONT_CACHE_DIR/$level" ]; then
        export NUMBA_CPU_NAME="$level"
    fi
done
[ "${1:-}" = compile-all ] || exec roadfront "$@"
