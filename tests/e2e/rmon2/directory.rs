//! The protocol directory.

use nix::sys::signal::Signal;

use super::*;

/// The index of a UDP port over IPv4.
fn udp_port(port: u16) -> String {
    let [high, low] = port.to_be_bytes();
    format!("16.1.0.0.1.0.0.8.0.0.0.0.17.0.0.{high}.{low}.4.0.0.0.0")
}

#[test]
fn the_built_in_protocols_have_the_identifiers_of_rfc_2895_and_cannot_be_changed() {
    let station = crate::station();
    let columns = "protocolDirDescr protocolDirLocalIndex protocolDirHostConfig protocolDirStatus";
    for (index, expected) in [
        ("8.1.0.0.1.0.0.8.0.2.0.0", "ip 1001 supportedOn active"),
        (
            "8.1.0.0.1.0.0.134.221.2.0.0",
            "ipv6 1002 supportedOn active",
        ),
        ("8.1.0.0.1.0.0.8.6.2.0.0", "arp 502054 notSupported active"),
        (
            "12.1.0.0.1.0.0.8.0.0.0.0.6.3.0.0.0",
            "ip.tcp 4006 notSupported active",
        ),
        (&udp_port(161), "ip.udp.snmp 200161 notSupported active"),
    ] {
        assert_eq!(station.row_at(index).get(columns), expected);
    }
    assert!(
        station
            .row_at(&udp_port(161))
            .try_set("protocolDirStatus=destroy")
            .is_err()
    );
    // Bits 0 to 9, 18, 19, 21 and 22.
    assert!(station.get("probeCapabilities.0").starts_with("FF C0 36"));
    assert_eq!(station.walk("hlHostControlTable"), []);
}

#[test]
fn a_manager_can_add_a_port_and_nothing_else() {
    let mut probe = monitoring();
    let port = probe.station.row_at(&udp_port(7777));
    let frames = |local_index: u32| {
        probe
            .station
            .row_at(&format!("{}.{local_index}", probe.if_index))
    };
    let frame = udp("10.0.0.1", "10.0.0.2", 7777, 100);
    probe.send(2, &frame);
    frames(4017).wait_for("protocolDistStatsPkts", "2");

    port.assert_refuses(
        "protocolDirHostConfig=supportedOn protocolDirStatus=createAndGo",
        "inconsistentValue",
        "protocolDirHostConfig",
    );
    port.set("protocolDirStatus=createAndWait");
    assert_eq!(
        port.get("protocolDirDescr protocolDirLocalIndex protocolDirStatus"),
        "ip.udp.7777 absent notInService"
    );
    port.set("protocolDirDescr=ip.udp.game protocolDirStatus=active");
    port.assert_refuses(
        "protocolDirDescr=other",
        "inconsistentValue",
        "protocolDirDescr",
    );
    probe.send(3, &frame);
    frames(207_777).wait_for("protocolDistStatsPkts", "3");

    port.set("protocolDirStatus=destroy");
    assert_eq!(frames(207_777).get("protocolDistStatsPkts"), "absent");
    assert_eq!(frames(4017).get("protocolDistStatsPkts"), "5");
    port.set("protocolDirStatus=createAndGo");
    assert_eq!(port.get("protocolDirLocalIndex"), "1000000");

    // An IP protocol, a port of ICMP, and a port over plain Ethernet.
    for index in [
        "12.1.0.0.1.0.0.8.0.0.0.0.99.3.0.0.0".to_owned(),
        udp_port(7).replace(".17.", ".1."),
        udp_port(7).replacen("16.1.", "16.0.", 1),
    ] {
        let row = probe.station.row_at(&index);
        row.assert_refuses(
            "protocolDirStatus=createAndGo",
            "inconsistentName",
            "protocolDirStatus",
        );
    }

    probe.station.daemon = None;
    probe.station.start_daemon();
    assert_eq!(
        port.get("protocolDirLocalIndex protocolDirStatus"),
        "207777 active"
    );
}

#[test]
fn a_reload_adds_renames_and_removes_ports_and_switches_the_tables() {
    let probe = Probe::monitoring();
    let reload = |settings: &str| {
        probe.station.write(
            "config.toml",
            &format!("[rmon]\nmonitor = ['mon0']\n{settings}"),
        );
        probe.station.daemon().signal(Signal::SIGHUP);
    };
    let port = probe.station.row_at(&udp_port(7777));
    assert_eq!(probe.station.walk("probeTopControlTable"), []);

    reload("ip_tables = true\nports = ['udp/7777=game']");
    port.wait_for("protocolDirDescr", "ip.udp.game");
    let row = probe.monitor_row();
    row.wait_for(
        "hlMatrixControlOwner probeTopOwner probeSourceState",
        "monitor monitor capturing",
    );
    probe.send(1, &udp("2001:db8::1", "2001:db8::2", 7777, 100));
    let counted = probe.station.row_at(&format!("{}.407777", probe.if_index));
    counted.wait_for("protocolDistStatsOctets", "100");

    reload("ip_tables = true\nports = ['udp/7777=work']");
    port.wait_for("protocolDirDescr", "ip.udp.work");
    assert_eq!(counted.get("protocolDistStatsOctets"), "100");

    reload("");
    port.wait_for("protocolDirDescr", "absent");
    row.wait_for("hlMatrixControlOwner probeTopOwner", "absent absent");
    assert_eq!(probe.station.walk("nlHostTable"), []);
}
