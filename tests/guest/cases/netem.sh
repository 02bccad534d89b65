#!/bin/bash
# Delay is what ping finds, and loss is what netem counts.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

add_host far
add_cable net1 far
add_addresses net1 1 far
ping -qc 1 10.0.1.2 >/dev/null
on far tc qdisc add dev net1 root netem delay 150ms
declare_tests </dev/null
least=$(ping -qc 10 -i 0.3 10.0.1.2 | awk -F '[ /]' '/^rtt/ { print $7 }')
expect_near "the least round trip" "$least" "$(probe ping --count 10 10.0.1.2 --json | jq .min_ms)" 3

# Only echo replies pass netem, so that it counts nothing else.
on far tc qdisc replace dev net1 root handle 1: prio
on far tc qdisc add dev net1 parent 1:3 handle 3: netem delay 100ms loss 20%
on far tc filter add dev net1 parent 1: protocol ip u32 match ip protocol 1 0xff flowid 1:3
stream() { printf '[[stream]]\ntype = "icmp"\ntarget = "10.0.1.2"\nevery = "100ms"\ntimeout = "2s"\n%s\n' "$1"; }
declare_tests < <(stream '')
await "200 packets" yes at_least 200 snmp snmpwalk probeStreamSent
stream 'enabled = false' >/etc/snmp-probe/conf.d/case.toml
systemctl reload snmp-probe
ours() { echo "$(snmp snmpwalk probeStreamReceived) $(snmp snmpwalk probeStreamLost)"; }
netems() { on far tc -s -j qdisc show dev net1 | jq -r '.[] | select(.kind == "netem") | "\(.packets) \(.drops)"'; }
agree() { [[ $(ours) == "$(netems)" ]] && echo agreed || echo "$(ours), against $(netems)"; }
await "received and lost" agreed agree
echo "ok: both counted $(ours)"
