//! The summary of standing tests, the outage log, and where on a path the trouble is.

mod hops;
mod log;
mod store;
mod summary;

use std::time::SystemTime;

use lab::{Row, Station};

use crate::*;

/// A standing ping that knows of a loss soon.
const EVERY_SECOND: &str = "pingCtlFrequency=1 probePingCtlTimeOutMs=300";

/// Starts a standing ping, and waits for its first answer.
fn healthy_ping(station: &Station, name: &str, target: &str, settings: &str) -> Row {
    let row = start_ping(station, name, target, &format!("{EVERY_SECOND} {settings}"));
    row.wait_for("probePingState", "ok");
    row
}

/// Waits for the first outage of the test `name`.
fn outage_of(station: &Station, name: &str) -> Row {
    let index = lab::wait_for(&format!("an outage of {name}"), || {
        let names = station.walk("probeOutageName");
        let (instance, _) = names.into_iter().find(|(_, value)| value == name)?;
        Some(instance.split_once('.')?.1.to_owned())
    });
    station.row_at(&index)
}

/// Seconds since 1970.
fn now() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64()
}

/// The same for a DateAndTime, as net-snmp prints it. It is cut to a tenth of a second.
fn time_of(station: &Station, date: &str) -> f64 {
    let text = date.strip_suffix(",+0:0").expect(date).replace(',', " ");
    let seconds = station.host.sh(&format!("date -u -d '{text}' +%s.%N"));
    seconds.trim().parse().unwrap()
}

#[track_caller]
fn assert_between(earliest: f64, time: f64, latest: f64) {
    let is_between = earliest - 0.11 <= time && time <= latest;
    assert!(is_between, "{time} is not from {earliest} to {latest}");
}

/// Gives an instance to each object of standing pings and traces, the summary and the log.
/// `router.lab` must be the name of 10.0.1.2, and 10.0.99.2 must draw an error with MPLS labels.
pub(crate) fn make_every_object(station: &Station) {
    start_ping(
        station,
        "standing",
        "router.lab",
        "pingCtlFrequency=1 probePingCtlHistogram=true",
    );
    let big = "pingCtlDataSize=1450 probePingCtlDontFragment=true";
    start_ping(station, "too big", "10.0.2.2", big);
    let down = "pingCtlFrequency=60 probePingCtlDownAfter=1";
    for name in ["was down", "is down"] {
        start_ping(station, name, "10.0.99.2", down).wait_for("probePingState", "down");
    }
    station
        .row("lab", "was down")
        .set("pingCtlAdminStatus=disabled");
    merge_two_incidents(station);
    start_trace(
        station,
        "standing",
        "router.lab",
        "traceRouteCtlFrequency=60",
    );
}

/// Two tests cannot run, first for two reasons and then for one.
fn merge_two_incidents(station: &Station) {
    let by_source = "pingCtlSourceAddress=10.0.1.77";
    let rows = [
        ("first", by_source),
        ("second", "probePingCtlInterface=gone"),
    ]
    .map(|(name, way)| start_ping(station, name, "10.0.1.2", &format!("{EVERY_SECOND} {way}")));
    for row in &rows {
        let number = lab::wait_for_value(
            "an incident",
            || station.get(&format!("probeProblemIncident.1.0.{}", row.index)),
            |number| number != "absent",
        );
        let incident = station.row_at(&number);
        incident.wait_for("probeOpenIncidentPhase", "established");
    }
    rows[1].set(&format!("probePingCtlInterface= {by_source}"));
}
