//! What real managers send.

use lab::hex;

use crate::*;

#[test]
fn debians_snmpping_works_over_both_families() {
    let (station, _hosts) = station_with(1);
    // snmpping crashes where getlogin() has no answer, as in a container.
    station.write("login.c", "char *getlogin(void) { return \"operator\"; }");
    station.host.sh(&format!(
        "cd {} && cc -shared -fPIC -o login.so login.c",
        station.path("").display()
    ));
    for target in ["10.0.1.2", "fd00:1::2"] {
        let mut snmpping = station.program("snmpping");
        snmpping
            .env_remove("MIBS")
            .env("LD_PRELOAD", station.path("login.so"));
        let output = snmpping
            .args(["-v2c", "-c", "private", "-Cc3", "127.0.0.1", target])
            .output()
            .unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        assert!(
            text.contains("3 packets transmitted, 3 received, 0% packet loss")
                && text.contains("rtt min/avg/max/stddev"),
            "{output:?}"
        );
    }
    assert_eq!(station.column("pingCtlRowStatus"), [""; 0]);
}

#[test]
fn smokeping_gets_one_history_row_for_each_probe_lost_or_not() {
    let (station, hosts) = station_with(1);
    hosts[0].firewall("input", "icmp type echo-request numgen inc mod 7 == 3 drop");
    let row = station.row(
        "SP on a.very.long.host.name.test",
        "round 1 of target with spaces.32",
    );
    row.set("pingCtlRowStatus=destroy");
    let settings =
        "pingCtlTargetAddressType=ipv4 pingCtlProbeCount=15 pingCtlMaxRows=15 pingCtlTimeOut=1";
    row.set(&ping_row(&hex("10.0.1.2"), settings));
    row.assert_refuses(
        &ping_row(&hex("10.0.1.2"), settings),
        "inconsistentValue",
        "pingCtlRowStatus",
    );
    row.wait_for("pingResultsOperStatus", "completed");
    let expected: Vec<&str> = (0..15)
        .map(|n| {
            if n % 7 == 3 {
                "requestTimedOut"
            } else {
                "responseReceived"
            }
        })
        .collect();
    assert_eq!(row.below("pingProbeHistoryStatus"), expected);
    assert_eq!(
        row.get("probePingCtlOwner probePingCtlName"),
        "SP on a.very.long.host.name.test round 1 of target with spaces.32"
    );
}

#[test]
fn net_snmps_own_test_starts_on_activation() {
    let station = station();
    let row = station.row("lab", "T154");
    row.set("pingCtlRowStatus=createAndWait");
    row.set("pingCtlTargetAddressType=ipv4 pingCtlTargetAddress=s:127.0.0.1 pingCtlProbeCount=3 pingCtlAdminStatus=enabled pingCtlFrequency=1");
    assert_eq!(
        row.get("pingCtlRowStatus pingResultsOperStatus"),
        "notInService absent"
    );
    row.set("pingCtlRowStatus=active");
    row.wait_for(SENT_AND_ANSWERED, "3 3");
}

#[test]
fn the_junos_recipes_work_step_by_step_or_with_the_status_first() {
    let station = station();
    let row = station.row("junos", "steps");
    for (step, state) in [
        ("pingCtlRowStatus=createAndWait", "notReady absent"),
        ("pingCtlTargetAddress=x:7f000001", "notInService absent"),
        ("pingCtlTargetAddressType=ipv4", "notInService absent"),
        ("pingCtlRowStatus=active", "active absent"),
    ] {
        row.set(step);
        assert_eq!(row.get("pingCtlRowStatus pingResultsOperStatus"), state);
    }
    row.set("pingCtlAdminStatus=enabled");
    row.wait_for(SENT_AND_ANSWERED, "1 1");

    let row = station.row("junos", "one pdu");
    row.set("pingCtlRowStatus=createAndGo pingCtlAdminStatus=enabled pingCtlTargetAddress=x:7f000001 pingCtlTargetAddressType=ipv4");
    row.wait_for(SENT_AND_ANSWERED, "1 1");
}

#[test]
fn an_address_typed_as_text_reads_back_in_binary_with_its_type() {
    let station = station();
    for (name, target, kind) in [
        ("h3c", "127.0.0.1", "pingCtlTargetAddressType=ipv4"),
        ("v4", "127.0.0.1", ""),
        ("v6", "::1", ""),
    ] {
        let row = ping(&station, name, &format!("s:{target}"), kind);
        assert_eq!(lab::address(&row.get("pingCtlTargetAddress")), target);
        assert_eq!(
            row.get("pingCtlTargetAddressType"),
            if name == "v6" { "ipv6" } else { "ipv4" }
        );
        assert_eq!(
            row.get("pingResultsProbeResponses pingResultsIpTargetAddressType pingResultsIpTargetAddress"),
            "1 unknown "
        );
    }
    let row = station.row("lab", "h3c");
    row.assert_refuses(
        "pingCtlRowStatus=destroy pingCtlRowStatus=createAndGo",
        "inconsistentValue",
        "pingCtlRowStatus",
    );
    assert_eq!(row.get("pingCtlRowStatus"), "active");
}
