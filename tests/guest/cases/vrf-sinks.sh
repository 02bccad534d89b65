#!/bin/bash
# A sink answers into the VRF that a packet came from, and into no other.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

# Three neighbours have the same address: in red, in blue and in the default VRF.
add_vrf red 10
add_vrf blue 20
for host in red blue plain; do
    add_host "$host"
    add_cable "${host}1" "$host"
    [[ $host == plain ]] || ip link set "${host}1" master "$host"
    add_addresses "${host}1" 1 "$host"
done
send() { echo "$(on "$1" python3 guest/send-stamp.py 10.0.1.1) $(on "$1" python3 guest/send-stamp.py fd00:1::1)"; }
sinks() { printf '[[sink]]\nname = "%s"\nsource = "%s"\n%s\n' "$1-4" 10.0.1.2 "$2" "$1-6" fd00:1::2 "$2"; }
capture plain plain1 'udp src port 862'
capture blue blue1 'udp src port 862'

declare_tests < <(sinks red 'interface = "red"' && sinks blue 'interface = "blue1"' && sinks plain '')
expect "reflections into red" "3 3" "$(send red)"
expect "packets that strayed into the other VRFs" 0 "$(cat /tmp/plain.plain1 /tmp/blue.blue1 | wc -l)"
await "only red's sinks have heard" \
    "blue-4:waiting blue-6:waiting plain-4:waiting plain-6:waiting red-4:ok red-6:ok" verdicts
expect "reflections into blue" "3 3" "$(send blue)"
expect "reflections into the default VRF" "3 3" "$(send plain)"
expect "each sink's packets" "3 3 3 3 3 3" "$(snmp snmpwalk probeSinkReceived | xargs)"

declare_tests < <(sinks any '')
expect "a sink without an interface, as Linux has it by default" "0 0" "$(send red)"
sysctl -qw net.ipv4.udp_l3mdev_accept=1
expect "the same with udp_l3mdev_accept=1" "3 3" "$(send red)"
expect "packets in the default VRF, as tcpdump counts them" 6 "$(wc -l </tmp/plain.plain1)"
