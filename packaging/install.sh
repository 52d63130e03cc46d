#!/usr/bin/env bash
# install.sh install|uninstall RELEASE VERSION SONAME SYSTEM_LIBRARIES
#
# Copies what `make` built to PREFIX, or removes it from there. One list of files serves both.
set -euo pipefail
action=$1 release=$2 version=$3 soname=$4 system_libraries=$5
umask 022

# absolute PATH BASE. Not every shell expands the tilde of PREFIX=~/x.
absolute() {
    case $1 in
    /*) realpath -ms "$1" ;;
    '~' | '~/'*) realpath -ms "$HOME${1:1}" ;;
    *) realpath -ms "$2/$1" ;;
    esac
}

prefix=$(absolute "${PREFIX:-/usr/local}" "$PWD")
libdir=$(absolute "${LIBDIR:-lib}" "$prefix")
stage=${DESTDIR:+$(absolute "$DESTDIR" "$PWD")}
cmakedir=$libdir/cmake/skipstone

# pkg-config reads its values as a shell would.
escaped() { sed 's/[][:space:]\\"'\''#[]/\\&/g' <<<"$1"; }

declare -A values=(
    [VERSION]=$version
    [SONAME]=$soname
    [SYSTEM_LIBRARIES]=$system_libraries
    [PREFIX]=$(escaped "$prefix")
    [LIBDIR]=$(escaped "${libdir/#"$prefix"\//\$\{prefix\}/}")
    [CMAKEDIR_TO_PREFIX]=$(realpath -m --relative-to="$stage$cmakedir" "$stage$prefix")
)

# Ways to make a file, each from SOURCE to DESTINATION.
data() { install -m 644 "$1" "$2"; }
program() { install -m 755 "$1" "$2"; }
link() { ln -s "$1" "$2"; }
template() {
    local text name
    text=$(<"$1")
    for name in "${!values[@]}"; do text=${text//"@$name@"/"${values[$name]}"}; done
    printf '%s\n' "$text" >"$2"
}

# place WAY SOURCE DIRECTORY [NAME]
place() {
    local directory=$stage$3
    local path=$directory/${4:-$(basename "$2" .in)}
    rm -f "$path"
    if [[ $action == install ]]; then
        mkdir -p "$directory"
        "$1" "$2" "$path"
    fi
}

place program "$release/skipstone" "$prefix/bin"
for header in include/*; do place data "$header" "$prefix/include"; done
place data "$release/package/libskipstone.a" "$libdir"
place data "$release/package/libskipstone-freestanding.a" "$libdir"
place program "$release/package/libskipstone.so.$version" "$libdir"
place link "libskipstone.so.$version" "$libdir" "$soname"
place link "$soname" "$libdir" libskipstone.so
place template packaging/skipstone.pc.in "$libdir/pkgconfig"
for file in packaging/*.cmake.in; do place template "$file" "$cmakedir"; done
for licence in LICENSE-*; do place data "$licence" "$prefix/share/skipstone"; done
# The command carries the QEMU plugin inside it.
find adapters \( -path adapters/qemu -o -name __pycache__ \) -prune -o -type f -print0 |
    while IFS= read -rd '' file; do
        [[ -x $file ]] && way=program || way=data
        place "$way" "$file" "$prefix/share/skipstone/${file%/*}" "${file##*/}"
    done

if [[ $action == uninstall ]]; then
    for directory in "$stage$cmakedir" "$stage$prefix/share/skipstone"; do
        [[ ! -d $directory ]] || find "$directory" -type d -empty -delete
    done
fi
