//! Twenty minutes of everything at once, with restarts and cuts, to show that nothing grows.

use std::time::{Duration, Instant};

use lab::Process;

use crate::figures::*;
use crate::*;

const MINUTES: u64 = 20;

pub(crate) fn mixed_load() {
    let (mut station, far) = capture::monitored();
    let mut reflector = Station::new(DAEMON);
    station.host.link(7, &reflector.host);
    reflector.write("config.toml", "[[sink]]\nsource = '10.0.7.1'");
    reflector = reflector.started();
    let streams = (0..50).map(|number| {
        format!("[[stream]]\nname = '{number}'\ntarget = '10.0.7.2'\nevery = '20ms'\n")
    });
    let refused =
        "[[stream]]\ntarget = 'site.lab'\ntype = 'tcp'\nparameter = '80'\nevery = '50ms'\n";
    let traces =
        (0..20).map(|number| format!("[[traceroute]]\ntarget = '{}'\nevery = 1\n", target(number)));
    let rmon = "[rmon]\nmonitor = ['mon0']\npacket_capture = true\n";
    station.write(
        "config.toml",
        &[
            rmon.to_owned(),
            streams.chain(traces).collect(),
            refused.to_owned(),
        ]
        .concat(),
    );
    station.write("hosts", "10.0.1.2 site.lab\n");
    station = station.started();
    let targets = add_targets(&station);
    start_pings(&station, 2000, EVERY_SECOND);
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

    let (started, mut rounds) = (Instant::now(), 0);
    for minute in 1..=MINUTES {
        targets.fall_silent();
        while started.elapsed() < Duration::from_secs(60 * minute) {
            rounds += 1;
            churn(&station, rounds);
            if started.elapsed().as_secs() % 60 > 10 {
                targets.firewall("input", "accept");
            }
            std::thread::sleep(Duration::from_millis(500));
        }
        let [daemon, other] = [station.daemon(), reflector.daemon()]
            .map(|it| (resident_mebibytes(it), descriptors(it)));
        println!(
            "  minute {minute:>2}: {:.1} MiB, {} descriptors; reflector {:.1} MiB, {}",
            daemon.0, daemon.1, other.0, other.1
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

/// Makes a row in most tables under a new name, walks a little, and removes them.
fn churn(station: &Station, round: u32) {
    let (named, numbered) = (
        station.row("churn", &round.to_string()),
        station.row_at(&(100 + round).to_string()),
    );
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
