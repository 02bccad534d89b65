# shellcheck shell=bash
# What the cases share. It runs inside the guest, whose own namespace is the probe.
set -euo pipefail
[[ $(hostname) == guest && -d /share/guest ]] || { echo "This runs only in the guest." >&2 && exit 1; }

fail() {
    echo "FAILED: $*"
    journalctl --unit snmp-probe --lines 8 --no-pager --output cat || true
    exit 1
}

# expect WHAT EXPECTED FOUND
expect() {
    [[ $3 == "$2" ]] || fail "$1: expected '$2', found '$3'"
    echo "ok: $1: $3"
}

# expect_near WHAT EXPECTED FOUND TOLERANCE
expect_near() {
    jq --exit-status --null-input "($2) - ($3) | fabs <= $4" >/dev/null ||
        fail "$1: expected $2 within $4, found $3"
    echo "ok: $1: $3, against $2"
}

# await WHAT PATTERN COMMAND...: runs the command until its output matches the extended pattern.
await() {
    local what=$1 pattern=$2 deadline=$((SECONDS + 120)) found
    shift 2
    until found=$("$@" 2>&1 || true) && [[ $found =~ $pattern ]]; do
        ((SECONDS < deadline)) || fail "$what: waited in vain for '$pattern'; last read: $found"
        sleep 0.5
    done
    echo "ok: $what"
}

probe() { snmp-probe -t 20 "$@"; }

# snmp TOOL ARGUMENT...: one of net-snmp's tools, as the user that setup has made.
snmp() {
    local tool=$1
    shift
    SNMPCONFPATH=/root/manager "$tool" -M /usr/share/snmp-probe/mibs -m ALL -t 20 -OqvU 127.0.0.1 "$@"
}

# tests FILTER: applies jq's filter to each standing test.
tests() { probe tests --json | jq --raw-output "[.tests | sort_by(.name)[] | $1] | join(\" \")"; }
verdicts() { tests '"\(.name):\(.verdict)"'; }
outages() { probe outages --json | jq --raw-output "$1"; }
at_least() { (($("${@:2}") >= $1)) && echo yes; }

# Starts the daemon afresh, with the tests on standard input.
declare_tests() {
    cat >/etc/snmp-probe/conf.d/case.toml
    systemctl stop snmp-probe
    rm -f /var/lib/snmp-probe/*
    systemctl start snmp-probe || fail "the daemon does not start"
    await "the daemon serves" '^[0-9]+$' snmp snmpget probeSummaryTests.0 >/dev/null
}

on() { ip netns exec "$@"; }

add_host() {
    for host; do
        ip netns add "$host"
        on "$host" sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1 \
            net.ipv6.conf.default.accept_dad=0
        ip -n "$host" link set lo up
    done
}

# add_cable NAME HOST [NEAR]: both ends are called NAME. The near one is the probe's, or NEAR's.
add_cable() {
    local near=(ip ${3:+-n "$3"})
    "${near[@]}" link add "$1" type veth peer name "$1" netns "$2"
    "${near[@]}" link set "$1" up
    ip -n "$2" link set "$1" up
}

# add_addresses LINK N HOST [NEAR]: 10.0.N.1 and fd00:N::1 for the near end, and 2 for HOST.
add_addresses() {
    local near=(ip ${4:+-n "$4"})
    "${near[@]}" address add "10.0.$2.1/24" dev "$1"
    "${near[@]}" address add "fd00:$2::1/64" dev "$1" nodad
    ip -n "$3" address add "10.0.$2.2/24" dev "$1"
    ip -n "$3" address add "fd00:$2::2/64" dev "$1" nodad
}

add_vrf() {
    ip link add "$1" type vrf table "$2"
    ip link set "$1" up
}

silence() { on "$1" nft 'table inet lab { chain input { type filter hook input priority 0; meta l4proto { icmp, tcp, udp } drop; }; }'; }
revive() { on "$1" nft flush ruleset; }

# Runs a command beside the case, until that ends.
background_ids=()
in_background() {
    "$@" >/dev/null 2>&1 &
    background_ids+=($!)
}

# capture HOST LINK FILTER: has tcpdump write /tmp/HOST.LINK, with the link's headers.
capture() {
    local file=/tmp/$1.$2
    ip netns exec "$1" tcpdump -lnei "$2" --immediate-mode "$3" >"$file" 2>"$file.log" &
    background_ids+=($!)
    await "tcpdump listens" listening cat "$file.log" >/dev/null
}

ask_for_reboot() { touch /run/reboot-wanted /share/rebooting; }

clean_up() {
    set +e
    [[ ! -e /run/reboot-wanted ]] || return 0
    systemctl stop snmp-probe
    ((${#background_ids[@]} == 0)) || kill "${background_ids[@]}" 2>/dev/null
    rm -f /etc/snmp-probe/conf.d/case.toml
    for link in /sys/class/net/*/; do
        link=$(basename "$link")
        [[ $link == lo ]] || ip link delete "$link" 2>/dev/null
    done
    ip -all netns delete
    nft flush ruleset
    sysctl -qew net.ipv4.raw_l3mdev_accept=1 net.ipv4.udp_l3mdev_accept=0 \
        net.ipv{4,6}.neigh.default.gc_thresh{2=512,3=1024} net.ipv4.fib_multipath_hash_policy=0 \
        net.netfilter.nf_conntrack_max=65536
}
trap clean_up EXIT
sysctl -qw net.ipv6.conf.default.accept_dad=0
