//! Twenty minutes of everything at once, with restarts and cuts, to show that nothing grows.

use std::time::{Duration, Instant};

use lab::{NameServer, Process};

use crate::figures::*;
use crate::*;

const MINUTES: u64 = 20;

pub(crate) fn mixed_load() {
    let (mut station, far) = capture::monitored();
    let mut reflector = Station::new(DAEMON);
    station.host.link(7, &reflector.host);
    reflector.write("config.toml", "[[sink]]\nsource = '10.0.7.0/24'");
    reflector = reflector.started();
    station.write("config.toml", &config());
    station.write("hosts", "10.0.1.2 site.lab\n");
    station = station.started();
    let targets = add_targets(&station);
    let _names = NameServer::start(&station.host, "127.0.0.1", "10.0.1.2 *.branch.test");
    start_pings(&station, 1000, EVERY_SECOND);
    let mut replay = far.command("tcpreplay");
    replay.args([
        "-qK",
        "-i",
        "mon0",
        "-p",
        "20000",
        "--pps-multi",
        "200",
        "-T",
        "nano",
        "-l",
        "130",
    ]);
    let _sending = Process::spawn(
        replay.arg(station.path("frames.pcap")),
        &station.path("tcpreplay.log"),
    );

    let started = Instant::now();
    let mut rounds = 0;
    for minute in 1..=MINUTES {
        targets.fall_silent();
        while started.elapsed() < Duration::from_secs(60 * minute) {
            rounds += 1;
            churn(&station, rounds);
            if started.elapsed().as_secs() % 60 > 20 {
                targets.firewall("input", "accept");
            }
            std::thread::sleep(Duration::from_millis(500));
        }
        println!(
            "  minute {minute:>2}: {}, store {:.2} MiB, outage {}; reflector {}",
            usage(station.daemon()),
            store_mebibytes(&station),
            station.get("probeOutagesLastIndex.0"),
            usage(reflector.daemon()),
        );
        station
            .host
            .sh("ip link set mon0 down; ip link set mon0 up");
        station.daemon().signal(lab::Signal::SIGHUP);
        station.start_snmpd();
        station.wait_for_session(minute as usize + 1);
    }
    print(
        "rounds of rows that came and went",
        &[f64::from(rounds)],
        "",
    );
    print(
        "frames counted",
        &[station.column("etherStatsHighCapacityPkts")[0]
            .parse()
            .unwrap()],
        "",
    );
}

/// The outage log is full after three minutes, so that the rest of the run shows its steady state.
fn config() -> String {
    let mut config = "
        [limits]
        outage_log_entries = 5000

        [rmon]
        monitor = ['mon0']
        packet_capture = true
        ip_tables = true

        [defaults.ping]
        every = 1
        timeout = '500ms'
        histogram = true
        trace_on_failure = true
        notify = true

        [[ping]]
        targets = ['10.0.132.0/22']

        [[stream]]
        name = 'refused'
        target = 'site.lab'
        type = 'tcp'
        port = 80
        every = '50ms'

        [[stream]]
        name = 'no server'
        target = 'site.lab'
        type = 'twamp'
        "
    .to_owned();
    for number in 0..50 {
        config += &format!("[[ping]]\ntarget = 'host{number}.branch.test'\n");
        config += &format!(
            "[[stream]]\nname = '{number}'\ntarget = '10.0.7.2'\nevery = '20ms'\nhistogram = true\n"
        );
    }
    for number in 0..20 {
        config += &format!("[[traceroute]]\ntarget = '{}'\nevery = 1\n", target(number));
    }
    config
}

fn usage(process: &Process) -> String {
    format!(
        "{:.1} MiB, {} descriptors",
        resident_mebibytes(process),
        descriptors(process)
    )
}

fn store_mebibytes(station: &Station) -> f64 {
    let mut octets = 0;
    for file in std::fs::read_dir(station.path("state")).unwrap() {
        octets += file.unwrap().metadata().unwrap().len();
    }
    octets as f64 / f64::from(1 << 20)
}

/// Makes a row in most tables under a new name, walks a little, and removes them.
fn churn(station: &Station, round: u32) {
    let named = station.row("churn", &round.to_string());
    let numbered = station.row_at(&(100 + round).to_string());
    named.set(
        "pingCtlTargetAddress=site.lab pingCtlType=pingUdpEcho pingCtlTrapGeneration=testCompletion \
         pingCtlAdminStatus=enabled pingCtlRowStatus=createAndGo traceRouteCtlTargetAddress=site.lab \
         traceRouteCtlAdminStatus=enabled traceRouteCtlRowStatus=createAndGo \
         lookupCtlTargetAddress=site.lab lookupCtlRowStatus=createAndGo",
    );
    numbered.set(&format!(
        "channelStatus=createRequest channelIfIndex={} channelAcceptType=acceptFailed channelDataControl=on \
         bufferControlStatus=createRequest bufferControlChannelIndex={index} bufferControlMaxOctetsRequested=100000 \
         sspmSourceProfileType=1 sspmSourceProfileStatus=createAndGo sspmSourceControlProfile={index} \
         sspmSourceControlDestAddr=site.lab sspmSourceControlFrequency=10000 sspmSourceControlStatus=createAndGo",
        station.host.if_index("mon0"),
        index = numbered.index,
    ));
    numbered.set("channelStatus=valid bufferControlStatus=valid");
    assert!(station.column("probePingTotalSent").len() > 2000);
    named.set("pingCtlRowStatus=destroy traceRouteCtlRowStatus=destroy lookupCtlRowStatus=destroy");
    numbered.set(
        "channelStatus=invalid bufferControlStatus=invalid sspmSourceProfileStatus=destroy sspmSourceControlStatus=destroy",
    );
}
