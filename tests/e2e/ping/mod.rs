mod clients;
mod crowds;
mod failures;
mod life_cycle;
mod notifications;
mod results;
mod settings;
mod wire;

use lab::{Responder, Row, Station, echo_reply, icmp_error};

use crate::station;

/// Each probe gets the next letter: `.` an answer, `s` a slow one, `x` an ICMP error.
pub(crate) fn scripted(script: &'static str) -> (Station, Responder) {
    let mut station = station();
    station.start_snmptrapd();
    let mut letters = script.chars().filter(|letter| *letter != ' ');
    let path = Responder::start(&station.host, move |probe| match letters.next() {
        Some('x') => vec![(
            0,
            icmp_error(probe, "10.0.99.7", [3, 0], [0; 4], &probe.octets),
        )],
        Some('s') => vec![(500, echo_reply(probe))],
        _ => vec![(0, echo_reply(probe))],
    });
    (station, path)
}

/// It has a history, and nothing but responses in it.
#[track_caller]
fn assert_always_answered(row: &Row) {
    let mut statuses = row.below("pingProbeHistoryStatus");
    statuses.dedup();
    assert_eq!(statuses, ["responseReceived"]);
}
