//! Every accessible object of `mibs/` is served with its declared type and range, or documented as absent.

use std::collections::BTreeSet;

use lab::{Responder, icmp_error};
use mib::SERVED_SUBTREES;
use subagent::Dotted;

use crate::*;

fn run_remote_operations(station: &Station) {
    ping(
        station,
        "good",
        "10.0.1.2",
        "pingCtlProbeCount=2 probePingCtlRttThresholdUs=1 probePingCtlLossThreshold=1",
    );
    ping(station, "rejected", "10.0.99.2", "");
    trace(station, "mtu", "10.0.2.2", "probeTraceCtlDiscoverMtu=true");
    trace(
        station,
        "big",
        "10.0.2.2",
        "traceRouteCtlDataSize=1450 traceRouteCtlDontFragment=true",
    );
    trace(station, "mpls", "10.0.99.2", "traceRouteCtlMaxTtl=1");
    lookup::look_up(station, "name", "router.lab");
    remops::row(station, "router.lab")
        .set("remopsPingRowStatus=createAndGo remopsTraceRouteRowStatus=createAndGo");
    outages::make_every_object(station);
    station
        .row_at("1")
        .set("probeLeaseSeconds=3600 probeLeaseStatus=createAndGo");
}

/// 10.0.3.2 is far away, and loses one probe in ten.
fn run_flows_and_verdicts(station: &Station) {
    let icmp = "traceRouteCtlType=probeTraceUsingIcmpEcho traceRouteCtlProbesPerHop=10";
    trace(
        station,
        "lossy",
        "10.0.3.2",
        &format!("{icmp} traceRouteCtlTimeOut=1"),
    );
    let udp = "pingCtlType=pingUdpEcho probePingCtlFlows=2";
    ping(station, "flows", "10.0.1.2", udp);
    trace(station, "flows", "10.0.1.2", "probeTraceCtlFlows=2");
}

fn run_rmon(station: &Station) {
    for (table, index, settings) in [
        (
            "historyControl",
            9,
            &*format!(
                "historyControlDataSource={} historyControlInterval=1",
                rmon::data_source(2)
            ),
        ),
        ("hostTopN", 1, "hostTopNHostIndex=2 hostTopNTimeRemaining=1"),
        (
            "hostTopN",
            2,
            "hostTopNHostIndex=2 hostTopNTimeRemaining=1 hostTopNRateBase=8",
        ),
        ("event", 1, "eventType=log"),
        (
            "alarm",
            1,
            "alarmVariable=o:etherStatsPkts.2 alarmInterval=1",
        ),
        ("filter", 1, "filterChannelIndex=1"),
        ("bufferControl", 1, "bufferControlChannelIndex=1"),
        (
            "channel",
            1,
            "channelIfIndex=1001 channelDataControl=on channelEventIndex=1",
        ),
    ] {
        rmon::create(station, table, index, settings);
    }
    station
        .row_at("1")
        .set("hcAlarmVariable=o:etherStatsPkts.2 hcAlarmRisingThreshAbsValueLo=1 hcAlarmStatus=createAndGo");
}

fn run_streams(station: &Station) {
    sspm::sink(
        station,
        1,
        "Type=2 SourceAddress=127.0.0.1 ExpectedRate=9999 probeSinkCtlInterval=1 probeSinkCtlLossThreshold=9",
    );
    let settings =
        "probeStreamCtlInterval=1 probeStreamCtlLossThreshold=9 probeStreamCtlRttThresholdUs=9";
    sspm::stream(
        station,
        1,
        "Type=2",
        "127.0.0.1",
        &format!(
            "Frequency=50000 probeStreamCtlStatefulReflector=true probeStreamCtlFlows=2 {settings}"
        ),
    );
    sspm::stream(
        station,
        2,
        "Type=6 Parameter=s:https://site.lab/fill/digits",
        "10.0.1.2",
        "",
    );
    sspm::make_rare_objects(station);
}

#[test]
fn every_readable_object_is_served_or_documented_as_absent() {
    let (mut station, router, _servers) = sspm::applications::site("");
    let far = lab::Host::router();
    router.link(2, &far);
    far.route_lab(2, 1);
    router.sh("ip link set net2 mtu 1400");
    let slow = lab::Host::default();
    let _link = router.delayed_link(3, &slow, std::time::Duration::from_millis(80));
    slow.route_lab(3, 1);
    slow.firewall(
        "input",
        "icmp type echo-request numgen inc mod 10 == 5 drop",
    );
    let _mpls = Responder::start(&station.host, |probe| {
        vec![(
            0,
            icmp_error(
                probe,
                "10.0.99.7",
                [11, 0],
                [0, 32, 0, 0],
                &trace::with_labels(probe),
            ),
        )]
    });
    let packets = [
        lab::hpr::exchange(1),
        vec![lab::hpr::Nlp::setup(2, "CPSVCMG")],
        lab::hpr::recovery(3),
    ]
    .concat();
    std::fs::write(
        station.path("hpr.pcap"),
        hpr::file(&packets, lab::hpr::Carrier::Udp4),
    )
    .unwrap();
    station.write("hosts", "10.0.1.2 router.lab\n");
    let config = "monitor = ['net1']\npacket_capture = true\nip_tables = true\n[hpr]\nlocal = ['192.0.2.1']\n[[replay]]\npath = 'hpr.pcap'\nif_index = 1001";
    station = rmon::configured(station, config);
    run_remote_operations(&station);
    run_flows_and_verdicts(&station);
    run_rmon(&station);
    run_streams(&station);
    // One ranking for each of the tables, of 32 and of 64 bits.
    for rate_base in [1, 3] {
        rmon2::rank_conversations(&station, 1001, rate_base);
    }

    let mut declared = declared_objects();
    for unwalked in history::make_every_object(&station) {
        assert!(declared.remove(&unwalked), "{unwalked}");
    }
    lab::wait_for_value(
        "no difference between the declared objects and those with an instance",
        || {
            Vec::from_iter(
                served_objects(&station)
                    .symmetric_difference(&declared)
                    .cloned(),
            )
        },
        Vec::is_empty,
    );
    assert_types_and_ranges_are_as_declared(&station);
}

/// The readable ones, less those that docs/hpr.md calls absent.
fn declared_objects() -> BTreeSet<String> {
    let page = docs::page("hpr");
    let line = page.lines().find(|line| line.starts_with("| **Absent**"));
    let absent: Vec<&str> = line.unwrap().split([' ', ',']).collect();
    let mut declared = BTreeSet::new();
    for object in mib::objects::ALL {
        if object.readable && !absent.contains(&object.name) {
            declared.insert(object.name.to_owned());
        }
    }
    declared
}

fn served_objects(station: &Station) -> BTreeSet<String> {
    let mut served = BTreeSet::new();
    for subtree in SERVED_SUBTREES {
        for (instance, _) in station.walk(&Dotted(subtree.oid).to_string()) {
            served.insert(instance.split('.').next().unwrap().to_owned());
        }
    }
    served
}

fn assert_types_and_ranges_are_as_declared(station: &Station) {
    let mut walk = station.program("snmpbulkwalk");
    walk.args([
        "-v2c",
        "-c",
        "private",
        "-t",
        "20",
        "-OsbeU",
        "127.0.0.1",
        ".1",
    ]);
    let output = walk.output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && text.contains("probeTraceHopName"));
    for line in text.lines() {
        assert!(!line.contains("Wrong Type"), "{line}");
        let name = line.split('.').next().unwrap();
        let Some(object) = mib::objects::ALL.iter().find(|object| object.name == name) else {
            continue;
        };
        let integer = line.split_once(" = INTEGER: ");
        let Some((_, number)) = integer.or(line.split_once(" = Gauge32: ")) else {
            continue;
        };
        let number = number.parse().unwrap_or(0);
        let mut ranges = object.ranges.iter();
        let is_in_range = ranges.any(|(least, most)| (*least..=*most).contains(&number));
        assert!(object.ranges.is_empty() || is_in_range, "{line}");
    }
}
