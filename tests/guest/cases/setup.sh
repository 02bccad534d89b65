#!/bin/bash
# New passphrases make the old ones useless, and deleting setup's file revokes the user.
# shellcheck source=tests/guest/lab.sh
source guest/lab.sh

# ask USER PASSPHRASE
ask() {
    MIBS='' SNMPCONFPATH=/none snmpget -v3 -l authPriv -u "$1" -a SHA-256 -A "$2" -x AES -X "$2" -t 10 -r 0 \
        127.0.0.1 .1.3.6.1.2.1.1.3.0 2>&1 | grep -oE 'Timeticks|Authentication failure|Unknown user name|authorizationError' || true
}
systemctl start snmp-probe
snmp-probe setup -A first-secret -X first-secret >/dev/null
expect "the first passphrase" Timeticks "$(ask probe first-secret)"
systemctl restart snmpd
snmp-probe setup -A second-secret -X second-secret >/dev/null
expect "the first, after a second setup" "Authentication failure" "$(ask probe first-secret)"
expect "the second" Timeticks "$(ask probe second-secret)"
systemctl reload snmpd
expect "the second, after a reload" Timeticks "$(ask probe second-secret)"

snmp-probe setup -u noc.desk-1 -A third-secret -X third-secret >/dev/null
expect "the user with the old name" "Authentication failure" "$(ask probe second-secret)"
expect "the user with the new name" Timeticks "$(ask noc.desk-1 third-secret)"

rm /etc/snmp/snmpd.conf.d/snmp-probe-access.conf
systemctl restart snmpd
expect "a revoked user" "Unknown user name" "$(ask noc.desk-1 third-secret)"
snmp-probe setup -u noc.desk-1 >/dev/null
expect "its passphrase, after a new setup" "Authentication failure" "$(ask noc.desk-1 third-secret)"
await "doctor passes" 'ok +packet' probe doctor
