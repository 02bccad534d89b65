//! Debian's SmokePing, with its DismanPing probe, against a daemon that nobody has prepared.

use std::time::Duration;

use lab::{Host, Station};

use crate::DAEMON;

/// tests/run unpacks the package here, since installing it would bring a mail server.
const UNPACKED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../target/smokeping");
const TARGETS: u8 = 30;
const ROUND_TRIP: Duration = Duration::from_millis(20);

#[test]
fn smokeping_records_thirty_healthy_targets_as_healthy() {
    let station = Station::new(DAEMON).started();
    let targets = Host::router();
    // On a long link, all thirty tests are under way together.
    let _link = station.host.delayed_link(1, &targets, ROUND_TRIP);
    targets.sh("ip route add local 10.0.1.128/25 dev lo");
    station.write("smokeping.conf", &config(&station));

    let directory = station.path("").display().to_string();
    let log = station.host.sh(&format!(
        "perl -I {UNPACKED}/usr/share/perl5 {UNPACKED}/usr/sbin/smokeping \
         --config {directory}/smokeping.conf --debug 2>&1"
    ));
    for n in 0..TARGETS {
        // The newest readings of the file that SmokePing draws its graph from.
        let readings = station.host.sh(&format!(
            "perl -MRRDs -e '$info = RRDs::info shift; \
             print qq($$info{{q(ds[loss].last_ds)}} $$info{{q(ds[median].last_ds)}})' \
             {directory}/target{n}.rrd"
        ));
        let (lost, median) = readings.split_once(' ').unwrap();
        assert_eq!(lost, "0", "target {n}:\n{log}");
        let median: f64 = median.parse().unwrap();
        assert!(median >= ROUND_TRIP.as_secs_f64(), "target {n}: {median}");
    }
}

fn config(station: &Station) -> String {
    let directory = station.path("").display().to_string();
    let mut config = format!(
        "*** General ***
owner = lab
contact = lab@example.net
cgiurl = http://localhost/smokeping.cgi
imgcache = {directory}
imgurl = images
datadir = {directory}
piddir = {directory}
smokemail = {UNPACKED}/etc/smokeping/smokemail
tmail = {UNPACKED}/etc/smokeping/tmail
*** Database ***
step = 300
pings = 3
AVERAGE 0.5 1 10
*** Presentation ***
template = {UNPACKED}/etc/smokeping/basepage.html
+ overview
width = 600
height = 50
range = 10h
+ detail
width = 600
height = 200
\"Last hour\" 1h
*** Probes ***
+ DismanPing
pings = 3
pinghost = private@127.0.0.1
*** Targets ***
probe = DismanPing
menu = Top
title = Lab
"
    );
    for n in 0..TARGETS {
        config += &format!("+ target{n}\nhost = 10.0.1.{}\n", 129 + n);
    }
    config
}
