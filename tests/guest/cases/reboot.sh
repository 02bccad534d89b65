#!/bin/bash
# After a reboot on a full disk, tests run and the log is whole. It is written again once there is room.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

if [[ ${1:-} != rebooted ]]; then
    ip address add 10.0.1.1/32 dev lo
    declare_tests <<END
[[ping]]
name = "self"
target = "127.0.0.1"
every = 1
[[ping]]
name = "gone"
target = "10.0.1.1"
every = 1
END
    await "the verdicts" "gone:ok self:ok" verdicts
    ip address delete 10.0.1.1/32 dev lo
    await "an outage" "gone:down self:ok" verdicts
    systemctl stop snmp-probe
    # The disk is filled as the system comes up, since the files of its shutdown may free some room.
    cat >/etc/systemd/system/ballast.service <<END
[Unit]
DefaultDependencies=no
After=local-fs.target systemd-tmpfiles-setup.service systemd-journal-flush.service
Before=sysinit.target
[Service]
Type=oneshot
ExecStart=bash -c 'fallocate -l \$\$((\$\$(stat -f -c "%%f * %%S" /) - 32 * 2 ** 20)) /ballast; cat /dev/zero >>/ballast; true'
[Install]
WantedBy=sysinit.target
END
    systemctl --quiet enable ballast
    ask_for_reboot
    exit
fi

expect "free room" 0 "$(stat -f -c %a /var/lib/snmp-probe)"
await "the tests run" "gone:down self:ok" verdicts
expect "the outages" "agentStopped lasting" "$(outages '[.outages[].ending] | join(" ")')"
await "the log names the disk" "disk is full" journalctl --boot --unit snmp-probe --output cat
await "so does doctor" "warning +disk" probe doctor
systemctl reload snmp-probe || fail "a reload fails"
await "a reload works" "reloaded the configuration" journalctl --boot --unit snmp-probe --output cat

rm /ballast /etc/systemd/system/{,sysinit.target.wants/}ballast.service
await "the log is written" '^2$' sqlite3 -readonly /var/lib/snmp-probe/outages.sqlite 'SELECT count(*) FROM outage'
