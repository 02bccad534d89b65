# shellcheck shell=bash
# Debian packages that tests need but must not install. Source it after deploy/prerequisites.sh.

# The mirror that this host takes Debian from.
debian_mirror() {
    local site
    # shellcheck disable=SC2016 # The field is apt's, not the shell's.
    site=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Identifier: Packages' | sed -n 1p)
    [[ -n $site ]] || fail "apt knows no Debian mirror; run apt-get update"
    echo "$site"
}

# Usage: unpack_packages DIRECTORY RELEASE PACKAGE...
# Puts the packages' files under DIRECTORY, without their dependencies, unless that exists already.
# apt works on lists of its own, so the host's sources stay as they are.
unpack_packages() {
    local directory=$1 release=$2 work mirror archive
    shift 2
    [[ -d $directory ]] && return
    as_root apt-get update -qq
    mirror=$(debian_mirror)
    mkdir -p "$directory.part"/{lists/partial,cache,root}
    work=$(realpath "$directory.part")
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $release main" >"$work/sources.list"
    local options=(-qq -o "Dir::Etc::SourceList=$work/sources.list" -o Dir::Etc::SourceParts=/nonexistent
        -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work/cache" -o Dir::State::Status=/dev/null
        -o "APT::Sandbox::User=$(id -un)")
    apt-get "${options[@]}" update
    (cd "$work" && apt-get "${options[@]}" download "$@")
    for archive in "$work"/*.deb; do
        dpkg --extract "$archive" "$work/root"
    done
    # Nothing that is unpacked here runs with its owner's rights.
    chmod -R ug-s "$work/root"
    mv "$work/root" "$directory"
    rm -rf "$work"
}
