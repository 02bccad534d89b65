//! How few notifications a fault makes, and what they say.

use super::*;
use crate::config::reload;

#[test]
fn a_cut_before_200_targets_is_two_notifications_and_each_outage_has_the_last_hop() {
    let mut config = NOTIFYING.to_owned();
    for number in 1..=196 {
        config += &format!(
            "[[ping]]\nname = 'shop {number}'\ngroup = 'east'\ntarget = '10.0.128.{number}'\n\
             every = '1s'\ntrace_on_failure = true\nloss_threshold = 10\nrtt_threshold = '5s'\n"
        );
    }
    let branches = Branches::start_learning(&config);
    let station = &branches.station;
    // The cut comes while most paths are not known yet.
    let scalars = station.row_at("0");
    scalars.wait_for_at_least("probePathsLearnt", 15);
    let lost = station.column("probePingTotalLost");
    assert_eq!(lost, ["0"; 202], "learning must cause no loss");

    branches.core.firewall("forward", "oifname net3 drop");
    let cut = branches.wait_for_incident("200 of 200 in east");
    assert_eq!(
        cut.text,
        format!("200 of 200 in east are down, {AFTER_CORE}")
    );
    let is_placed = |hops: &Vec<String>| *hops == ["10.0.2.2"; 200];
    lab::wait_for_value(
        "last hops",
        || station.column("probeOutageLastHop"),
        is_placed,
    );
    assert_eq!(station.column("probeOutageIncident"), [&*cut.number; 200]);
    assert_eq!(station.column("probeProblemIncident"), [&*cut.number; 200]);
    assert_eq!(
        scalars.get("probeIncidentsOpen probeIncidentsLogged"),
        "1 1"
    );

    branches.core.firewall("forward", "");
    scalars.wait_for("probeSummaryProblems", "0");
    let traps = expect_traps(station, &[("Began", &cut), ("Ended", &cut)]);
    for trap in &traps {
        assert_eq!(trap.get("probeIncidentPlace"), "path");
        assert_eq!(trap.get("probeIncidentLastGoodHop"), "10.0.2.2");
        assert_eq!(trap.get("probeIncidentFirstBadHop"), "10.0.3.2");
        assert_eq!(trap.get("probeIncidentTests"), "200");
        assert!(trap.get("probeIncidentTestNames").ends_with(" more"));
    }
    assert_eq!(traps[0].get("probeIncidentText"), cut.text);
    assert_eq!(
        traps[1].get("probeIncidentText"),
        cut.text.replace("are", "were")
    );
    assert_eq!(traps[1].get("probeIncidentEnding"), "recovered");
}

#[test]
fn a_link_that_flaps_is_one_incident() {
    let branches = Branches::start(NOTIFYING);
    let scalars = branches.station.row_at("0");
    branches.cut_east();
    let cut = branches.wait_for_incident("4 of 4 in east");
    for _ in 0..2 {
        branches.mend_east();
        scalars.wait_for("probeSummaryProblems", "0");
        branches.cut_east();
        scalars.wait_for("probeSummaryProblems", "4");
    }
    let is_one = |incidents: &Vec<String>| *incidents == [&*cut.number; 12];
    let incidents = || branches.station.column("probeOutageIncident");
    lab::wait_for_value("every outage in the first incident", incidents, is_one);

    // Tests that are removed end their incident, and no more can follow.
    let mut station = branches.station;
    reload(&mut station, "");
    let traps = expect_traps(&station, &[("Began", &cut), ("Ended", &cut)]);
    assert_eq!(traps[1].get("probeIncidentEnding"), "testsStopped");
}

#[test]
fn a_fault_that_moves_is_told_again_under_its_number() {
    let branches = Branches::start(NOTIFYING);
    branches.cut_east();
    let cut = branches.wait_for_incident(AFTER_CORE);
    branches.agg_east.firewall("forward", "drop");
    branches.mend_east();
    let traps = expect_traps(&branches.station, &[("Began", &cut), ("Began", &cut)]);
    assert_eq!(
        traps[1].get("probeIncidentText"),
        "4 of 4 in east are down, after agg-east (10.0.3.2)"
    );
}

#[test]
fn short_outages_under_heavy_loss_belong_to_the_lossy_incident() {
    let shops = "[[ping]]\ntargets = '10.0.128.0/29'\ngroup = 'shops'\nevery = '1s'\ncount = 10\n\
                 timeout = '200ms'\nloss_threshold = 10\ntrace_on_failure = true";
    let branches = Branches::start(&format!("{NOTIFYING}{shops}"));
    let station = &branches.station;
    // Of each twelve probes, one is lost alone and three in a row.
    let mut rules = String::new();
    for number in 1..=6 {
        rules += &format!(
            "ip daddr 10.0.128.{number} icmp type echo-request numgen inc mod 12 {{ 0, 3, 7-9 }} drop\n"
        );
    }
    branches.agg_east.firewall("forward", &rules);
    let loss = branches.wait_for_incident("6 of 6 in shops are lossy");
    station
        .row_at("0")
        .wait_for_at_least("probeOutagesLogged", 60);
    let incidents = station.column("probeOutageIncident");
    assert_eq!(incidents[..40], [&*loss.number; 40]);
    expect_traps(station, &[("Began", &loss)]);
}
