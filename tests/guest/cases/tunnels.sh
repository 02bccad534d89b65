#!/bin/bash
# The path's MTU through GRE, WireGuard and an MPLS label is the one that traceroute finds.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

modprobe -a mpls_router mpls_iptunnel
add_host far
add_cable net1 far
add_addresses net1 1 far

ip link add gre1 type gre local 10.0.1.1 remote 10.0.1.2 ttl 64
ip -n far link add gre1 type gre local 10.0.1.2 remote 10.0.1.1 ttl 64
ip link add wg1 type wireguard
ip -n far link add wg1 type wireguard
(umask 077 && wg genkey >/tmp/near.key && wg genkey >/tmp/far.key)
wg set wg1 private-key /tmp/near.key peer "$(wg pubkey </tmp/far.key)" allowed-ips 10.0.3.0/24 endpoint 10.0.1.2:51820
on far wg set wg1 listen-port 51820 private-key /tmp/far.key peer "$(wg pubkey </tmp/near.key)" allowed-ips 10.0.3.0/24
for link in gre1 wg1; do
    ip link set $link up
    ip -n far link set $link up
done
add_addresses gre1 2 far
add_addresses wg1 3 far

ip -n far address add 10.0.4.2/32 dev lo
on far sysctl -qw net.mpls.platform_labels=1000 net.mpls.conf.net1.input=1 \
    net.ipv4.conf.all.rp_filter=0 net.ipv4.conf.lo.rp_filter=0
ip -n far -f mpls route add 100 dev lo
ip route add 10.0.4.2 encap mpls 100 via 10.0.1.2

declare_tests <<END
[[traceroute]]
targets = ["10.0.2.2", "10.0.3.2", "10.0.4.2"]
every = 5
count = 1
discover_mtu = true
END
expected=()
for target in 10.0.2.2 10.0.3.2 10.0.4.2; do
    expected+=("$(traceroute -n -q 1 --mtu $target | grep -o 'F=[0-9]*' | tail -1 | cut -c 3-)")
done
expect "what traceroute finds" "1476 1420 1496" "${expected[*]}"
mtus() { snmp snmpwalk probeTracePathMtu | xargs; }
await "what the probe finds" "^${expected[*]}\$" mtus
