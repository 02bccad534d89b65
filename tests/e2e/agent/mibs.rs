//! The files in `mibs/`.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use lab::{MIBS, Responder, icmp_error};

use crate::*;

fn snmptranslate(directory: &str, arguments: &[&str]) -> String {
    let output = Command::new("snmptranslate")
        .env("SNMPCONFPATH", "/nonexistent")
        .args(["-M", directory])
        .args(arguments)
        .output()
        .unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && complaints.lines().all(|line| line.starts_with("Created directory")),
        "{output:?}"
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn they_load_in_silence_and_match_the_ietf_modules() {
    assert_eq!(
        snmptranslate(MIBS, &["-m", "ALL", "-On", "SNMP-PROBE-MIB::snmpProbeMIB"]),
        ".1.3.6.1.4.1.8072.9999.9999.2925\n"
    );

    let reference = format!("{MIBS}/../../shared/mibs");
    if !Path::new(&reference).exists() {
        return eprintln!("{reference} does not exist, so there are no IETF modules to compare with");
    }
    for (module, root) in [
        ("DISMAN-PING-MIB", "pingMIB"),
        ("DISMAN-TRACEROUTE-MIB", "traceRouteMIB"),
        ("DISMAN-NSLOOKUP-MIB", "lookupMIB"),
        ("REMOPS-MIB", "remopsMIB"),
    ] {
        let declarations = |directory: &str| {
            let tree = snmptranslate(directory, &["-m", module, "-Tp", &format!("{module}::{root}")]);
            let objects = mib::objects::ALL.iter().filter(|object| tree.contains(&format!(" {}(", object.name)));
            let names: Vec<String> = objects.map(|object| format!("{module}::{}", object.name)).collect();
            let arguments: Vec<&str> =
                ["-m", module, "-Td", "-On"].into_iter().chain(names.iter().map(String::as_str)).collect();
            let details = snmptranslate(directory, &arguments);
            let is_fact = |line: &&str| {
                ["  SYNTAX", "  UNITS", "  MAX-ACCESS", "  DEFVAL", "  DISPLAY-HINT", "."]
                    .iter()
                    .any(|start| line.starts_with(start))
            };
            (
                tree,
                details.lines().filter(is_fact).map(|line| line.split_whitespace().collect()).collect::<Vec<String>>(),
            )
        };
        assert_eq!(declarations(MIBS), declarations(&reference), "{module}");
    }
}

#[test]
fn every_readable_object_is_served_with_its_declared_type() {
    let (station, hosts) = station_with(2);
    station.write("hosts", "10.0.1.2 router.lab\n");
    hosts[0].sh("ip link set net2 mtu 1400");
    let _mpls = Responder::start(&station.host, |probe| {
        vec![(0, icmp_error(probe, "10.0.99.7", [11, 0], [0, 32, 0, 0], &trace::with_labels(probe)))]
    });
    ping(&station, "good", "10.0.1.2", "pingCtlProbeCount=2 probePingCtlRttThresholdUs=1 probePingCtlLossThreshold=1");
    ping(&station, "rejected", "10.0.99.2", "");
    trace(&station, "mtu", "10.0.2.2", "probeTraceCtlDiscoverMtu=true");
    trace(&station, "big", "10.0.2.2", "traceRouteCtlDataSize=1450 traceRouteCtlDontFragment=true");
    trace(&station, "mpls", "10.0.99.2", "traceRouteCtlMaxTtl=1");
    lookup::look_up(&station, "name", "router.lab");
    remops::row(&station, "router.lab").set("remopsPingRowStatus=createAndGo remopsTraceRouteRowStatus=createAndGo");

    let declared: BTreeSet<&str> =
        mib::objects::ALL.iter().filter(|object| object.readable).map(|object| object.name).collect();
    let walk = || {
        ["pingMIB", "traceRouteMIB", "lookupMIB", "remopsMIB", "snmpProbeMIB"]
            .map(|subtree| station.walk(subtree))
            .concat()
    };
    lab::wait_until("every object to have an instance", || {
        walk().iter().map(|(name, _)| name.split('.').next().unwrap()).collect::<BTreeSet<_>>() == declared
    });
    let output = station.program("snmpbulkwalk").args(["-v2c", "-c", "private", "127.0.0.1", ".1"]).output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && text.contains("probeTraceHopName") && !text.contains("Wrong Type"));
}
