#!/bin/bash
# Makes a folder from which a Pi with no internet can install RetroGC. Run it on a computer that has internet.
set -euo pipefail

project=$(dirname "$(dirname "$(realpath "$0")")")
python=${PYTHON:-python3}
machine=aarch64
versions=(3.11 3.13)
readonly NEWEST_GLIBC=36 # Bookworm's

refuse() {
    echo "make-bundle.sh: $*" >&2
    exit 2
}

read_options() {
    local usage="Usage: make-bundle.sh NEW_FOLDER [--machine $machine] [--python-version X.Y]"
    [[ ${1-} != -h && ${1-} != --help ]] || { echo "$usage" && exit; }
    (($# % 2)) || refuse "$usage"
    out=$1 && shift
    while (($#)); do
        case $1 in
            --machine) machine=$2 ;;
            --python-version) versions=("$2") ;;
            *) refuse "$usage" ;;
        esac
        shift 2
    done
    [[ ! -e $out ]] || refuse "$out exists already. Name a new folder."
}

# Built wheels only, as the Pi has no compiler to count on.
download() {
    local version=$1 minor platforms=(--platform "manylinux2014_$machine")
    shift
    for minor in $(seq 17 $NEWEST_GLIBC); do
        platforms+=(--platform "manylinux_2_${minor}_$machine")
    done
    "${pip[@]}" download --only-binary :all: --python-version "$version" "${platforms[@]}" --dest "$wheels" "$@"
}

main() {
    local version lacking requirement
    read_options "$@"
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    if ! "$python" -c 'import pip, packaging.requirements' 2>/dev/null; then
        "$python" -m venv "$work/venv"
        python=$work/venv/bin/python
        "$python" -m pip --quiet --disable-pip-version-check install packaging
    fi
    pip=("$python" -m pip --quiet --disable-pip-version-check)
    "${pip[@]}" wheel --no-deps --wheel-dir "$work/own" "$project"
    local own=("$work"/own/retrogc-*.whl)

    mkdir -p "$work/bundle/wheels" "$work/bundle/debs"
    for version in "${versions[@]}"; do
        echo "Fetching for Python $version on $machine."
        wheels=$work/$version
        download "$version" "${own[0]}[pi]"
        # pip judges a dependency's conditions by the Python that runs it, and not by the one it fetches for.
        lacking=$("$python" "$project/deploy/lacking_wheels.py" "$wheels" "$version" "$machine")
        while read -r requirement; do
            [[ -z $requirement ]] || download "$version" "$requirement"
        done <<<"$lacking"
        lacking=$("$python" "$project/deploy/lacking_wheels.py" "$wheels" "$version" "$machine")
        [[ -z $lacking ]] || refuse "There is no wheel for: $lacking"
        cp "$wheels"/*.whl "$work/bundle/wheels"
    done
    cp -R "$project/deploy" "$project/docs" "$work/bundle"
    (cd "$work/bundle" && find deploy wheels -type f -exec sha256sum {} + >SHA256SUMS)
    mkdir -p "$(dirname "$out")"
    cp -R "$work/bundle" "$out"
    echo "Made $out. On the Pi: sudo bash PATH/TO/$(basename "$out")/deploy/install.sh"
}

main "$@"
