#!/bin/bash
# More live hosts on the probe's link than gc_thresh3 make no outage, and crowd nobody out.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

add_host crowd manager
add_cable lan crowd
add_cable net9 manager
add_addresses net9 9 manager
ip address add 10.1.0.1/16 dev lan
ip -n crowd address add 10.1.0.2/16 dev lan
ip -n crowd route add local 10.1.128.0/21 dev lo
overflows() { awk 'NR > 1 { print $13 }' /proc/net/stat/arp_cache | sed 's/^/0x/' | paste -sd + | xargs -I {} bash -c 'echo $(({}))'; }
expect "gc_thresh3" 1024 "$(sysctl -n net.ipv4.neigh.default.gc_thresh3)"
before=$(overflows)

declare_tests <<END
[[ping]]
targets = ["10.1.128.0/22", "10.1.132.0/24"]
every = 5
END
sysctl='net.ipv4.neigh.default.gc_thresh3'
await "--check names the sysctl" "1276 targets.*$sysctl" snmp-probed --check
await "the log names it" "unmeasured.*$sysctl" journalctl --unit snmp-probe --lines 20 --output cat
await "a test's reason names it" "$sysctl" snmp snmpgetnext probeProblemReason
await "doctor names it" "warning +neighbours .*$sysctl" probe doctor
for _ in {1..20}; do
    ip neighbour flush dev net9
    ping -qc 1 10.0.9.2 >/dev/null || fail "another program cannot reach a new neighbour"
    sleep 2
done
total() { snmp snmpbulkwalk "$1" | jq --slurp "$2"; }
expect "outages" 0 "$(snmp snmpget probeOutagesLogged.0)"
expect "probes lost" 0 "$(total probePingTotalLost add)"
expect "times that the table overflowed" "$before" "$(overflows)"
echo "ok: $(total probePingTotalResponses 'map(select(. > 0)) | length') of 1276 hosts have been measured"

sysctl -qw $sysctl=4096 net.ipv4.neigh.default.gc_thresh2=3072
await "with the advised setting, all tests run" '^0$' snmp snmpget probeSummaryProblems.0

# A table that has no room at all, whatever the probe does.
declare_tests <<END
[defaults.ping]
every = 1
[[ping]]
name = "icmp"
target = "10.0.9.2"
[[ping]]
name = "tcp"
target = "10.0.9.2"
method = "tcp"
[[stream]]
name = "stream"
type = "icmp"
target = "10.0.9.2"
END
await "three tests run" "icmp:ok stream:ok tcp:ok" verdicts
sysctl -qw $sysctl=1 net.ipv4.neigh.default.gc_thresh2=1
ip neighbour flush all
await "they cannot run in a table without room" "icmp:cannotRun stream:cannotRun tcp:cannotRun" verdicts
sysctl -qw $sysctl=1024 net.ipv4.neigh.default.gc_thresh2=512
await "and they recover" "icmp:ok stream:ok tcp:ok" verdicts
expect "outages" 0 "$(outages '.outages | length')"
