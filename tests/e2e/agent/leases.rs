//! Rows that end with their manager.

use lab::{Row, Station};

use crate::{ping_row, start_ping, station};

/// A standing ping and an RMON event, created in one SET with a renewal of `lease`.
fn create_leased_rows(station: &Station, lease: &Row) -> (Row, Row) {
    let ping = station.row("lab", "leased");
    let event = station.row_at("7");
    let assignments = [
        ping.assign(&ping_row("127.0.0.1", "pingCtlFrequency=1")),
        event.assign("eventType=log eventStatus=createRequest"),
        lease.assign("probeLeaseSeconds=3600"),
    ];
    station.set(&assignments.join(" "));
    event.set("eventStatus=valid");
    (ping, event)
}

fn statuses(station: &Station) -> [usize; 3] {
    ["pingCtlRowStatus", "eventStatus", "probeLeaseStatus"]
        .map(|column| station.column(column).len())
}

#[test]
fn a_lease_that_ends_takes_the_rows_that_were_created_with_it_and_no_others() {
    let mut station = station();
    let lease = station.row_at("4000000000");
    let kept = start_ping(&station, "kept", "127.0.0.1", "");

    for ending in ["probeLeaseSeconds=1", "probeLeaseStatus=destroy", "restart"] {
        lease.set("probeLeaseStatus=createAndGo");
        let (ping, _event) = create_leased_rows(&station, &lease);
        let renewal = lease.assign("probeLeaseSeconds=3600");
        station.set(&format!("{renewal} {}", kept.assign("pingCtlDescr=s:old")));
        ping.wait_for_at_least("probePingTotalTests", 1);
        assert_eq!(statuses(&station), [2, 1, 1]);

        if ending == "restart" {
            station.start_daemon();
        } else {
            lease.set(ending);
        }
        lab::wait_for_value(ending, || statuses(&station), |rows| *rows == [1, 0, 0]);
        assert_eq!(kept.get("pingCtlRowStatus"), "active");
    }
}

#[test]
fn a_set_cannot_write_two_leases_or_suspend_one() {
    let station = station();
    let both = "probeLeaseStatus.1=createAndGo probeLeaseStatus.2=createAndGo";
    assert!(station.try_set(both).is_err());
    let lease = station.row_at("1");
    lease.assert_refuses(
        "probeLeaseStatus=createAndWait",
        "inconsistentValue",
        "probeLeaseStatus",
    );
    assert_eq!(statuses(&station), [0, 0, 0]);
}
