//! The examples in `docs/`, as written.

use crate::*;

pub(crate) fn page(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../docs/{name}.md", lab::MIBS)).unwrap()
}

/// Runs a page's `sh` blocks in one shell, and gives their output. Waiting is the page's own affair.
pub(crate) fn run_examples(station: &Station, page: &str) -> String {
    let text = self::page(page);
    let script: String = text
        .split("```sh\n")
        .skip(1)
        .map(|block| block.split("```").next().unwrap())
        .collect();
    station.write(
        "hosts",
        "127.0.0.1 localhost probe\n10.0.2.2 gw.example.net branch\n",
    );
    station.write(
        "snmp.conf",
        &format!(
            "defVersion 2c\ndefCommunity private\nmibdirs {}\nmibs ALL\n",
            lab::MIBS
        ),
    );
    let mut shell = station.with_own_files("bash");
    shell
        .env("SNMPCONFPATH", station.path(""))
        .env("SNMP_PERSISTENT_DIR", station.path("tools"));
    let output = shell
        .env_remove("MIBS")
        .env_remove("MIBDIRS")
        .args(["-ec", &script])
        .output()
        .unwrap();
    assert!(output.status.success(), "{page}: {output:?}");
    String::from_utf8_lossy(&output.stdout).into_owned()
}

#[test]
fn the_examples_for_rmon_work() {
    let (station, _hosts) = station_with(2);
    let station = rmon::configured(
        station,
        "monitor = ['net1']\npacket_capture = true\n[rmon.alarm]\ncommunity = 'private'",
    );
    assert_eq!(station.host.if_index("net1"), 2);
    start_ping(
        &station,
        "traffic",
        "10.0.2.2",
        "pingCtlProbeCount=15 pingCtlFrequency=1",
    );
    let output = run_examples(&station, "rmon");
    for expected in [
        "hostTopNRate.1.2 = INTEGER",
        "alarmValue.1 = INTEGER",
        "captureBufferPacketData.1.1 = Hex-STRING",
    ] {
        assert!(output.contains(expected), "{output}");
    }
}

#[test]
fn the_examples_for_remote_operations_work() {
    let (station, _hosts) = station_with(2);
    for (page, expected) in [
        (
            "ping",
            "probePingHistoryRttUs.\"noc\".\"gateway\".1 = Gauge32",
        ),
        (
            "traceroute",
            "traceRouteHopsIpTgtAddress.\"noc\".\"path\".2 = Hex-STRING: 0A 00 02 02",
        ),
        (
            "lookup",
            "lookupResultsAddress.\"noc\".\"gateway\".1 = Hex-STRING: 0A 00 02 02",
        ),
        (
            "remops",
            "remopsPingResultsResponse.\"noc\".dnsName.\"gw.example.net\".1 = INTEGER",
        ),
    ] {
        let output = run_examples(&station, page);
        assert!(output.contains(expected), "{output}");
    }
}

#[test]
fn the_example_of_two_sites_works() {
    let (near, _router, mut far) = sspm::two_sites();
    far.snmpd_config = "agentaddress udp:10.0.2.2:161".to_owned();
    far.start_snmpd();
    far.wait_for_session(2);
    let output = run_examples(&near, "sspm");
    assert!(
        output.contains("probeStreamMos.1 = Gauge32")
            && output.contains("probeSinkLost.1 = Counter64: 0"),
        "{output}"
    );
}

#[test]
fn the_example_for_hpr_works_and_its_table_names_every_object() {
    let station = hpr::replaying(
        &hpr::file(&lab::hpr::exchange(1), lab::hpr::Carrier::Udp4),
        "local = ['192.0.2.1']",
    );
    assert!(run_examples(&station, "hpr").contains("NETB.BRAVO"));
    let page = page("hpr");
    for object in mib::objects::ALL
        .iter()
        .filter(|object| object.readable && object.name.starts_with("hpr"))
    {
        assert!(page.contains(object.name), "{}", object.name);
    }
}
