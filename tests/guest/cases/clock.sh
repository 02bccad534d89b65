#!/bin/bash
# A step of the clock, in either direction, gains and loses no time.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

add_host far
add_cable net1 far
add_addresses net1 1 far
uptime() { cut -d ' ' -f 1 /proc/uptime; }
step() { date --set "$1" >/dev/null; }
lost() { snmp snmpwalk probePingTotalLost; }
earliest=$(uptime)
declare_tests <<END
[[ping]]
target = "10.0.1.2"
every = 1
timeout = "500ms"
END
await "the verdict" ok verdicts
began=$(uptime)

for change in '-1 hour' '+1 day'; do
    silence far
    cut=$(uptime)
    await "an outage" down verdicts
    step "$change"
    await "more losses" yes at_least $(($(lost) + 3)) lost
    revive far
    length="$(uptime) - $cut"
    await "its end" ok verdicts
    expect_near "the outage's length, with a step of $change" "$length" "$(outages '.outages[-1].duration_s')" 3
    expect "it ends after it starts" true "$(outages '.outages[-1] | .ended > .started')"
done

check_availability() {
    expect "outages that count" 2 "$(outages '.availability[0].outages')"
    expect_near "the time down" "$(outages '[.outages[].duration_s] | add')" "$(outages '.availability[0].down_s')" 2
    local least measured
    least="$(uptime) - $began - $1"
    measured=$(outages '.availability[0].measured_s')
    expect "the measured time, $measured s, is what has passed" true \
        "$(jq --null-input "$least <= $measured and $measured <= $(uptime) - $earliest")"
}
# The argument is the longest gap that there may be.
check_availability 3
step '-1 day'
stopped=$(uptime)
systemctl restart snmp-probe
await "the verdict after a restart" ok verdicts
check_availability "(3 + $(uptime) - $stopped)"
step '+1 hour'
