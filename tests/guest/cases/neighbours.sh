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
overflows() { ip -s -4 ntable show name arp_cache | grep -o 'table_fulls [0-9]*'; }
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

# Even loopback takes an entry, and the manager must still be heard.
ip neighbour replace 0.0.0.0 dev lo lladdr 00:00:00:00:00:00 nud permanent
# The gateway stands for another machine, so it must not go short with ours.
for own in 10.0.9.1 fd00:9::1; do
    ip -n manager neighbour replace $own dev net9 lladdr "$(cat /sys/class/net/net9/address)" nud permanent
done
# Other programs fill the table to the brim, so that there is no entry even for the gateway.
ip address add fd00:8::1/64 dev lan nodad
ip -n crowd address add fd00:8::2/64 dev lan nodad
systemctl stop snmp-probe
ip neighbour flush dev lan
in_background ping -i 0.2 10.1.0.2
in_background ping -i 0.2 fd00:8::2
for target in 10.0.7.7 fd00:7::7; do
    ip -n manager address add $target dev lo
done
ip route add 10.0.7.7 via 10.0.9.2
ip route add fd00:7::7 via fd00:9::2
declare_tests <<END
[defaults.ping]
every = 1
[[ping]]
name = "icmp"
target = "10.0.7.7"
[[ping]]
name = "ipv6"
target = "fd00:7::7"
[[ping]]
name = "tcp"
target = "10.0.7.7"
method = "tcp"
[[stream]]
name = "stream"
type = "icmp"
target = "10.0.7.7"
END
await "four tests run" "icmp:ok ipv6:ok stream:ok tcp:ok" verdicts
sysctl -qw net.ipv{4,6}.neigh.default.gc_thresh{2,3}=1
# The kernel makes an entry whenever it can drop an idle one, until none is left.
forget_gateway() { ip neighbour flush dev net9 && verdicts; }
await "they cannot run in a table without room" "icmp:cannotRun ipv6:cannotRun stream:cannotRun tcp:cannotRun" forget_gateway
ping -qc 1 -W 1 10.0.7.7 >/dev/null 2>&1 && fail "ping still works"
sysctl -qw net.ipv{4,6}.neigh.default.gc_thresh{2=512,3=1024}
await "and they recover" "icmp:ok ipv6:ok stream:ok tcp:ok" verdicts
expect "outages" 0 "$(outages '.outages | length')"
