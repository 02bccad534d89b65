#!/bin/bash
# A stream's tag on a VLAN device is that device's tag, with the stream's priority.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

add_host far
add_cable trunk far
for host in "" far; do
    ip ${host:+-n $host} link add vlan100 link trunk type vlan id 100
    ip ${host:+-n $host} link set vlan100 up
done
add_addresses vlan100 1 far
ping -qc 1 10.0.1.2 >/dev/null
capture far trunk 'inbound and vlan'

declare_tests <<END
[defaults.stream]
type = "icmp"
[[stream]]
name = "v4"
target = "10.0.1.2"
vlan = "100:5"
[[stream]]
name = "v6"
target = "fd00:1::2"
vlan = "100:3"
[[stream]]
name = "priority"
target = "10.0.1.2"
vlan = "0:6"
[[stream]]
name = "untagged"
target = "10.0.1.2"
END
await "the verdicts" "priority:ok untagged:ok v4:ok v6:ok" verdicts
tags=$(grep 'echo request' /tmp/far.trunk | sed -E 's/.*length [0-9]+: (vlan.*), ethertype (IPv.).*/\2 \1/' | sort -u | paste -sd ';')
expect "the tags that tcpdump shows" \
    "IPv4 vlan 100, p 0;IPv4 vlan 100, p 5;IPv4 vlan 100, p 6;IPv6 vlan 100, p 3" "$tags"
expect "duplicates" "0 0 0 0" "$(snmp snmpwalk probeStreamDuplicated | xargs)"
