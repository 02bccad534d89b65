//! Incidents across a crash and a reload.

use super::*;
use crate::config::reload;

const COLUMNS: &str = "probeIncidentStart probeIncidentProblem probeIncidentPlace \
                       probeIncidentLastGoodHopName probeIncidentFirstBadHopName probeIncidentTests";

fn wait_for_file(station: &Station, announced: u32) {
    let query = "SELECT count(*) FROM incident WHERE announced";
    lab::wait_until("the log's file to be written", || {
        let file = rusqlite::Connection::open(station.path("state/outages.sqlite")).unwrap();
        file.query_row(query, [], |row| row.get(0)) == Ok(announced)
    });
}

#[test]
fn an_incident_keeps_its_number_through_kill_9_and_a_reload_and_is_not_told_again() {
    let mut branches = Branches::start(NOTIFYING);
    branches.cut_east();
    let cut = branches.wait_for_incident("4 of 4 in east");
    let row = row_of(&branches.station, &cut);
    let scalars = branches.station.row_at("0");
    let (before, names) = (row.get(COLUMNS), row.below("probeIncidentTestName"));
    expect_traps(&branches.station, &[("Began", &cut)]);
    wait_for_file(&branches.station, 1);

    branches.station.start_daemon();
    assert_eq!(row.get(COLUMNS), before);
    row.wait_for("probeOpenIncidentTests", "4");
    let config = std::fs::read_to_string(branches.station.path("config.toml")).unwrap();
    let larger = config.replace(NOTIFYING, &format!("{NOTIFYING}size = 100\n"));
    reload(&mut branches.station, &larger);
    let is_placed = |hops: &Vec<String>| hops.len() == 12 && hops[8..] == ["10.0.2.2"; 4];
    let hops = || branches.station.column("probeOutageLastHop");
    lab::wait_for_value("the new outages' last hop", hops, is_placed);

    branches.mend_east();
    scalars.wait_for("probeSummaryProblems", "0");
    expect_traps(&branches.station, &[("Began", &cut), ("Ended", &cut)]);
    assert_eq!(row.get(COLUMNS), before);
    assert_eq!(row.below("probeIncidentTestName"), names);
    assert_eq!(scalars.get("probeIncidentsLogged"), "1");
}

#[test]
fn an_incident_that_was_mended_while_the_daemon_was_dead_ends_at_its_next_start() {
    let mut branches = Branches::start(NOTIFYING);
    branches.cut_east();
    let cut = branches.wait_for_incident("4 of 4 in east");
    expect_traps(&branches.station, &[("Began", &cut)]);
    wait_for_file(&branches.station, 1);
    branches.station.daemon = None;
    branches.mend_east();
    branches.station.start_daemon();
    let traps = expect_traps(&branches.station, &[("Began", &cut), ("Ended", &cut)]);
    assert_eq!(traps[1].get("probeIncidentEnding"), "agentStopped");

    branches.stop_gent();
    let next = branches.wait_for_incident("Gent is down");
    assert!(next.number.parse::<u32>().unwrap() > cut.number.parse().unwrap());
}
