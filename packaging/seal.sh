#!/usr/bin/env bash
# seal.sh ARCHIVE SEALED
#
# Cargo's archive defines thousands of global symbols: Rust's runtime, and parts of libm and libgcc.
# They can displace a host's own, or clash with another Rust library's. SEALED holds one object
# instead, with only the code that the sks_ functions reach, and with every other symbol local.
set -euo pipefail
archive=$1 sealed=$2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
object=$scratch/skipstone.o

roots=$("${READELF:-readelf}" --syms --wide "$archive" |
    awk '$5 == "GLOBAL" && $7 != "UND" && $8 ~ /^sks_/ { print "--undefined=" $8 }')
# Groups are dissolved, or the host's linker would merge them by name with another library's.
"${LD:-ld}" --relocatable --gc-sections --force-group-allocation $roots "$archive" -o "$object"
"${OBJCOPY:-objcopy}" --wildcard --keep-global-symbol='sks_*' --strip-debug \
    --remove-section=.llvmbc --remove-section=.llvmcmd "$object"
"${AR:-ar}" crsD "$scratch/sealed.a" "$object"
mv -f "$scratch/sealed.a" "$sealed"
