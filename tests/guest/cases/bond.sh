#!/bin/bash
# A bond's failover is no outage, and the loss of all its links is one.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

add_host far
ip link add bond0 type bond mode active-backup miimon 100
ip -n far link add bond0 type bridge
for link in leg1 leg2; do
    add_cable $link far
    ip link set $link down
    ip link set $link master bond0
    ip -n far link set $link master bond0
done
ip link set bond0 up
ip -n far link set bond0 up
add_addresses bond0 1 far
await "ping is answered" " 0% packet loss" ping -c 1 10.0.1.2
declare_tests <<END
[[ping]]
target = "10.0.1.2"
interface = "bond0"
every = 1
timeout = "1s"
END
await "the verdict" ok verdicts

ip -n far link set "$(cat /sys/class/net/bond0/bonding/active_slave)" down
await "ping is answered over the other link" " 0% packet loss" ping -c 1 10.0.1.2
answers=$(snmp snmpwalk probePingTotalResponses)
await "so are our probes" yes at_least $((answers + 4)) snmp snmpwalk probePingTotalResponses
expect "outages" 0 "$(outages '.outages | length')"

ip -n far link set "$(cat /sys/class/net/bond0/bonding/active_slave)" down
await "the verdict without a link" down verdicts
