#!/bin/bash
# Of two equal uplinks that are chosen by port, each flow takes the one that the kernel gives it.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

add_host one two
add_cable net1 one
add_cable net2 two
add_addresses net1 1 one
add_addresses net2 2 two
for host in one two; do
    ip -n $host address add 10.0.9.9/32 dev lo
    capture $host "$(ip -n $host -br link | grep -o '^net.')" 'dst host 10.0.9.9'
done
sysctl -qw net.ipv4.fib_multipath_hash_policy=1
ip route add 10.0.9.9 nexthop via 10.0.1.2 nexthop via 10.0.2.2

flows=$(seq 0 11)
declare_tests < <(for flow in $flows; do
    printf '[[traceroute]]\nname = "%02d"\ntarget = "10.0.9.9"\nflow = %d\ncount = 1\n' "$flow" "$flow"
done)
await "all traces reach" '^(ok ?){12}$' tests .verdict
expected=() found=()
for flow in $flows; do
    port=$((61440 + flow))
    expected+=("$(ip route get 10.0.9.9 ipproto 17 sport $port dport 33434 | grep -o 'net[12]')")
    found+=("$(grep -l "\.$port > " /tmp/one.net1 /tmp/two.net2 | grep -o 'net[12]' | xargs)")
done
expect "each flow's uplink, as tcpdump saw it" "${expected[*]}" "${found[*]}"
