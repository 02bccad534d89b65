//! Every accessible object of `mibs/` is served with its declared type and range, or documented as absent.

use std::collections::BTreeSet;

use lab::{Responder, icmp_error};

use crate::*;

const SUBTREES: [&str; 7] = [
    "pingMIB",
    "traceRouteMIB",
    "lookupMIB",
    "remopsMIB",
    "rmon",
    "hprMIB",
    "snmpProbeMIB",
];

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
        &format!("Frequency=50000 probeStreamCtlStatefulReflector=true {settings}"),
    );
    sspm::stream(
        station,
        2,
        "Type=6 Parameter=s:https://site.lab/fill/digits",
        "10.0.1.2",
        "",
    );
}

#[test]
fn every_readable_object_is_served_or_documented_as_absent() {
    let (mut station, router, _servers) = sspm::applications::site("");
    let far = lab::Host::router();
    router.link(2, &far);
    far.route_lab(2, 1);
    router.sh("ip link set net2 mtu 1400");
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
    ]
    .concat();
    std::fs::write(
        station.path("hpr.pcap"),
        hpr::file(&packets, lab::hpr::Carrier::Udp4),
    )
    .unwrap();
    station.write("hosts", "10.0.1.2 router.lab\n");
    let config = "monitor = ['net1']\npacket_capture = true\n[hpr]\nlocal = ['192.0.2.1']\n[[replay]]\npath = 'hpr.pcap'\nif_index = 1001";
    station = rmon::configured(station, config);
    [run_remote_operations, run_rmon, run_streams]
        .iter()
        .for_each(|run| run(&station));

    let page = docs::page("hpr");
    let absent: Vec<&str> = page
        .lines()
        .find(|line| line.starts_with("| **Absent**"))
        .unwrap()
        .split([' ', ','])
        .collect();
    let declared = mib::objects::ALL
        .iter()
        .filter(|object| object.readable && !absent.contains(&object.name));
    let declared: BTreeSet<&str> = declared.map(|object| object.name).collect();
    let mut last_missing = Vec::new();
    lab::wait_until("every object to have an instance", || {
        let instances = SUBTREES.map(|subtree| station.walk(subtree)).concat();
        let served: BTreeSet<&str> = instances
            .iter()
            .map(|(name, _)| name.split('.').next().unwrap())
            .collect();
        let missing = Vec::from_iter(
            served
                .symmetric_difference(&declared)
                .map(|name| name.to_string()),
        );
        if std::mem::replace(&mut last_missing, missing) != last_missing {
            eprintln!("not as declared: {last_missing:?}");
        }
        last_missing.is_empty()
    });

    let mut walk = station.program("snmpbulkwalk");
    let output = walk
        .args(["-v2c", "-c", "private", "-OsbeU", "127.0.0.1", ".1"])
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success()
            && text.contains("probeTraceHopName")
            && !text.contains("Wrong Type")
    );
    for line in text.lines() {
        let object = mib::objects::ALL
            .iter()
            .find(|object| line.split('.').next() == Some(object.name));
        let number = line
            .split_once(" = INTEGER: ")
            .or(line.split_once(" = Gauge32: "))
            .map(|(_, it)| it.parse().unwrap_or(0));
        if let Some((object, number)) = object
            .filter(|object| !object.ranges.is_empty())
            .zip(number)
        {
            assert!(
                object
                    .ranges
                    .iter()
                    .any(|(least, most)| (*least..=*most).contains(&number)),
                "{line}"
            );
        }
    }
}
