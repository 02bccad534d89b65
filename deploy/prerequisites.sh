# shellcheck shell=bash
# Sourced by deploy/quickstart, tests/run and tests/bench.

fail() {
    echo "${0##*/}: $*" >&2
    exit 1
}

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Installs those of the given Debian packages that are missing.
install_packages() {
    local package missing=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}" >&2
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >&2
}

install_build_packages() {
    install_packages gcc libc6-dev pkg-config libsqlite3-dev libpcap-dev
}

# sudo drops rustup from the PATH, so this also looks where rustup installs.
find_cargo() {
    local home
    command -v cargo >/dev/null && return
    for home in "$HOME" "$(getent passwd "${SUDO_USER:-root}" | cut -d: -f6)"; do
        if [[ -x $home/.cargo/bin/cargo ]]; then
            export PATH=$home/.cargo/bin:$PATH RUSTUP_HOME=${RUSTUP_HOME:-$home/.rustup}
            return
        fi
    done
    fail "cargo was not found; install Rust with rustup"
}

# Cargo builds as the caller, and runs what it built as root, for the network namespaces.
run_cargo_targets_as_root() {
    ((EUID == 0)) && return
    local host
    host=$(rustc --print host-tuple | tr 'a-z-' 'A-Z_')
    export "CARGO_TARGET_${host}_RUNNER=sudo --preserve-env=LAB_REQUIRED,LAB_ROOT,RUST_TEST_THREADS,RUST_BACKTRACE,PROPTEST_RNG_SEED"
}

PATH=$PATH:/usr/sbin:/sbin
