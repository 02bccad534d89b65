#!/bin/bash
# Pings, traces and streams in VRFs go where ping and traceroute go.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

# Red has a target behind its router. Blue has only IPv6, with the same addresses as red.
add_host router target other plain
add_vrf red 10
add_vrf blue 20
add_cable red1 router
add_cable blue1 other
add_cable net2 target router
add_cable net9 plain
ip link set red1 master red
ip link set blue1 master blue
add_addresses red1 1 router
add_addresses blue1 1 other
add_addresses net2 2 target router
add_addresses net9 9 plain
ip address flush dev blue1 to 10.0.0.0/8
ip route add 10.0.0.0/16 via 10.0.1.2 vrf red
ip route add fd00::/16 via fd00:1::2 vrf red
ip -n target route add default via 10.0.2.1
ip -n target route add default via fd00:2::1
grep -q both.test /etc/hosts || printf '10.0.1.2 both.test\nfd00:1::2 both.test\n' >>/etc/hosts

declare_tests <<END
[defaults.ping]
every = 1
[[ping]]
name = "v4"
target = "10.0.2.2"
interface = "red"
[[ping]]
name = "v6"
target = "fd00:2::2"
interface = "red"
[[ping]]
name = "member"
target = "10.0.2.2"
interface = "red1"
[[ping]]
name = "source"
target = "10.0.2.2"
source = "10.0.1.1"
[[ping]]
name = "tcp"
target = "10.0.2.2"
interface = "red"
method = "tcp"
[[ping]]
name = "family"
target = "both.test"
interface = "blue"
[[ping]]
name = "foreign"
target = "10.0.2.2"
interface = "red"
source = "10.0.9.1"
[[stream]]
name = "stream"
type = "icmp"
target = "10.0.2.2"
interface = "red"
[[stream]]
name = "stream-family"
type = "icmp"
target = "both.test"
interface = "blue"
[[stream]]
name = "stream-foreign"
type = "icmp"
target = "10.0.2.2"
interface = "red"
source = "10.0.9.1"
END
expected="family:ok foreign:cannotRun member:ok source:ok stream:ok stream-family:ok stream-foreign:cannotRun tcp:ok v4:ok v6:ok"
for accept in 1 0 1; do
    sysctl -qw net.ipv4.raw_l3mdev_accept=$accept
    for target in 10.0.2.2 fd00:2::2; do
        ping -qc 1 -I red "$target" &>/dev/null || fail "ping does not reach $target"
        expect "ping of $target, with raw_l3mdev_accept=$accept" "3 0" \
            "$(probe ping --count 3 -I red "$target" --json | jq -r '"\(.received) \(.duplicates)"')"
        hops=$(traceroute -n -q 1 -i red "$target" | awk 'NR > 1 { print $2 }' | xargs)
        for method in --icmp --tcp ""; do
            found=$(probe trace -q 1 -I red $method "$target" --json | jq -r '[.hops[].probes[0].address] | join(" ")')
            expect "trace $method to $target" "$hops" "$found"
        done
    done
    await "the verdicts" "^$expected\$" verdicts
done
expect "outages" 0 "$(outages '.outages | length')"
