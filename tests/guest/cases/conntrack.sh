#!/bin/bash
# A full conntrack table is named, makes no outage, and ends none.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

add_host far dead
add_cable net1 far
add_cable net2 dead
add_addresses net1 1 far
add_addresses net2 2 dead
silence dead
in_background ip netns exec far dnsmasq --no-daemon --no-resolv --address=/test/10.0.1.2
# A stateful firewall. The manager's requests on loopback are not tracked.
nft 'table inet lab {
    chain input { type filter hook input priority 0; ct state invalid drop; }
    chain raw_in { type filter hook prerouting priority raw; iif lo notrack; }
    chain raw_out { type filter hook output priority raw; oif lo notrack; }
}'
declare_tests <<END
[defaults.ping]
every = 1
timeout = "1s"
[[ping]]
name = "dead"
target = "10.0.2.2"
[[ping]]
name = "icmp"
target = "10.0.1.2"
[[ping]]
name = "tcp"
target = "10.0.1.2"
method = "tcp"
port = 53
[[stream]]
name = "dns-stream"
type = "dns"
target = "10.0.1.2"
parameter = "a.test"
[[stream]]
name = "icmp-stream"
type = "icmp"
target = "10.0.1.2"
[[stream]]
name = "tcp-stream"
type = "tcp"
target = "10.0.1.2"
port = 53
END
healthy="dead:down dns-stream:ok icmp:ok icmp-stream:ok tcp:ok tcp-stream:ok"
await "the verdicts" "$healthy" verdicts

# Established connections are never dropped to make room.
for port in {2000..2019}; do
    conntrack -I -s 10.0.1.1 -d 10.0.1.2 -p tcp --sport "$port" --dport 9 --state ESTABLISHED \
        --timeout 600 --status ASSURED,SEEN_REPLY 2>/dev/null
done
sysctl -qw net.netfilter.nf_conntrack_max=10
drop_others() {
    conntrack -D -p icmp
    conntrack -D -p udp
    conntrack -D -p tcp --dport 53
    verdicts
}
await "no test can run" "${healthy//:ok/:cannotRun}" drop_others
ping -qc 1 -W 1 10.0.1.2 >/dev/null 2>&1 && fail "ping still works"
await "each reason names the sysctl" '^(true ?){6}$' tests '.reason | test("nf_conntrack_max")'
await "doctor names it" nf_conntrack_max probe doctor

sysctl -qw net.netfilter.nf_conntrack_max=65536
await "the tests recover" "$healthy" verdicts
expect "the outages" "dead lasting" "$(outages '.outages[] | "\(.name) \(.ending)"')"
