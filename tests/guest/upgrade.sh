#!/bin/bash
# Installs the released package with apt, has it log an outage, and upgrades it.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

install() { DEBIAN_FRONTEND=noninteractive apt-get install -qq "$1" >/tmp/apt.log 2>&1 || fail "$(cat /tmp/apt.log)"; }

echo "== upgrade, on Linux $(uname -r)"
install ./released.deb
snmp-probe setup >/dev/null
mkdir -p /root/manager
ln -sf /etc/snmp/snmp-probe.conf /root/manager/snmp.conf
add_host far
add_cable net1 far
add_addresses net1 1 far
declare_tests <<END
[[ping]]
target = "10.0.1.2"
every = 1
timeout = "1s"
END
await "the release measures" ok tests .state
silence far
await "the release logs an outage" lasting outages '.outages[].ending'
revive far
await "the outage ends" answered outages '.outages[].ending'
log=$(outages '.outages[] | [.name, .started, .ended, .probes_lost] | join(" ")')
down=$(outages '.availability[0].down_s')
measured=$(outages '.availability[0].measured_s')

install ./new.deb
await "the new daemon measures" 10.0.1.2:ok verdicts
expect "the store's format" 3 "$(sqlite3 -readonly /var/lib/snmp-probe/rows.sqlite 'PRAGMA user_version')"
expect "the outage" "$log" "$(outages '.outages[] | [.name, .started, .ended, .probes_lost] | join(" ")')"
expect_near "its time down" "$down" "$(outages '.availability[0].down_s')" 0.2
expect "the measured time is kept" true "$(outages ".availability[0].measured_s >= $measured")"
