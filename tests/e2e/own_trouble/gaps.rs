//! Unmeasured time leaves a gap in availability, and nothing more.

use std::time::Instant;

use lab::{Behaviour, NameServer};

use super::*;

const PING: &str = "[[ping]]\nname = 'far'\nevery = 1\ntimeout = '300ms'\n";

/// The one test's figures over the whole log.
fn availability(station: &Station) -> Value {
    json(station, "outages far")["availability"][0].take()
}

fn have_an_outage(station: &Station, far: &Host) {
    wait_for_states(station, "far:ok");
    far.firewall("input", "icmp type echo-request drop");
    wait_for_states(station, "far:down");
    far.firewall("input", "");
    wait_for_states(station, "far:ok");
}

#[test]
fn an_outage_still_counts_after_a_pause_and_a_restart_without_the_name_server() {
    let config = format!("{PING}target = 'far.test'\n");
    let (station, hosts) = site(1, &config);
    let names = NameServer::start(&station.host, "127.0.0.1", "10.0.1.2 far.test");
    let mut station = station.started();
    have_an_outage(&station, &hosts[0]);
    let before = availability(&station);
    assert!(number(&before, "down_s") > 2.0, "{before}");
    let assert_kept = |station: &Station| {
        let now = availability(station);
        assert_eq!(now["outages"], 1, "{now}");
        assert_eq!(now["down_s"], before["down_s"]);
        assert!(number(&now, "up_s") >= number(&before, "up_s"), "{now}");
        assert!(number(&now, "percent") < 100.0);
        number(&now, "measured_s")
    };

    reload(&mut station, &format!("{config}enabled = false"));
    wait_for_states(&station, "");
    assert_kept(&station);
    reload(&mut station, &config);
    wait_for_states(&station, "far:ok");
    assert_kept(&station);

    stop(&mut station);
    names.behave(Behaviour::Fail);
    station.start_daemon();
    wait_for_states(&station, "far:cannotRun");
    let measured = assert_kept(&station);
    wait_for_total(&station, "probePingTotalTests", 3);
    assert_eq!(assert_kept(&station), measured);

    names.behave(Behaviour::Answer);
    wait_for_states(&station, "far:ok");
    let last_hour = &json(&station, "outages far --since 1h")["availability"][0];
    assert_eq!(last_hour["down_s"], before["down_s"]);
    assert!(number(last_hour, "unmeasured_s") > 2.0, "{last_hour}");
}

#[test]
fn a_manager_can_ask_for_any_span_and_a_walk_shows_each_test_once() {
    let (station, hosts) = site(1, &format!("{PING}target = '10.0.1.2'"));
    let station = station.started();
    have_an_outage(&station, &hosts[0]);
    let pointer = station.get("probeOutageAvailability.1");
    assert_eq!(station.get("probeListedAvailability.1"), pointer);
    let walked = station.walk("probeAvailabilityUp");
    assert_eq!(
        Vec::from_iter(walked.iter().map(|(name, _)| name)),
        [&pointer]
    );

    let key = pointer.strip_prefix("probeAvailabilityUp.").unwrap();
    let key = key.strip_suffix(".0.0").unwrap();
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    let day = station.row_at(&format!("{key}.{}.{}", now - 86_399, now + 1));
    let times = ["Up", "Down", "Unmeasured"];
    let columns = times.map(|it| format!("probeAvailability{it} probeAvailability{it}Ms"));
    let figures = day.get(&columns.join(" "));
    let figures = Vec::from_iter(figures.split(' ').map(|it| it.parse::<u64>().unwrap()));
    let millis: u64 = figures.chunks(2).map(|time| time[0] * 1000 + time[1]).sum();
    assert_eq!(millis, 86_400_000);
    assert_eq!(figures[2].to_string(), station.get("probeOutageSeconds.1"));
    assert_eq!(day.get("probeAvailabilityOutages"), "1");
}

#[test]
fn a_step_of_the_clock_in_either_direction_gains_and_loses_no_time() {
    let (mut station, hosts) = site(1, &format!("{PING}target = '10.0.1.2'"));
    with_own_clock(&mut station);
    let began = Instant::now();
    let station = station.started();
    for (index, offset) in [("1", "-1h"), ("2", "+1d")] {
        wait_for_states(&station, "far:ok");
        let cut = Instant::now();
        hosts[0].fall_silent();
        wait_for_states(&station, "far:down");
        set_clock(&station, offset);
        let outage = station.row_at(index);
        outage.wait_for_at_least("probeOutageProbesLost", 5);
        hosts[0].firewall("input", "");
        outage.wait_for("probeOutageEnding", "answered");
        let seconds = outage.number("probeOutageSeconds");
        assert!(
            (4..=cut.elapsed().as_secs()).contains(&seconds),
            "{seconds}"
        );
    }

    let log = json(&station, "outages");
    let mut lengths = 0.0;
    for outage in log["outages"].as_array().unwrap() {
        assert!(
            outage["started"].as_str() < outage["ended"].as_str(),
            "{log}"
        );
        lengths += number(outage, "duration_s");
    }
    let test = &log["availability"][0];
    assert_eq!(test["outages"], 2, "{log}");
    assert!(
        (lengths..lengths + 2.0).contains(&number(test, "down_s")),
        "{log}"
    );
    assert!(
        number(test, "measured_s") <= began.elapsed().as_secs_f64(),
        "{log}"
    );
}

#[test]
fn an_outage_outlasts_a_stall_which_is_not_part_of_its_length() {
    let (mut station, hosts) = site(
        1,
        &format!("{PING}target = '10.0.1.2'\nnotify = ['outage']"),
    );
    station.start_snmptrapd();
    let station = station.started();
    let cut = Instant::now();
    hosts[0].fall_silent();
    wait_for_states(&station, "far:down");
    freeze(&station, 6);
    let outage = station.row_at("1");
    outage.wait_for_at_least(
        "probeOutageProbesLost",
        outage.number("probeOutageProbesLost") + 2,
    );

    assert_eq!(station.column("probeOutageEnding"), ["lasting"]);
    // On a busy machine, not every thread stops at once.
    assert!(outage.number("probeOutageSeconds") + 5 <= cut.elapsed().as_secs());
    assert!(number(&availability(&station), "unmeasured_s") >= 5.0);
    assert_eq!(station.wait_for_traps(1), ["probeOutageBegan"]);
    assert!(shortages(&station, STALL) > 0);
}

#[test]
fn the_silence_of_a_sender_that_was_stopped_is_not_time_up_at_a_sink_without_a_period() {
    let sink = "[[sink]]\nname = 'far'\nsource = '127.0.0.1'\n";
    let sending =
        format!("{sink}[[stream]]\nname = 'sender'\ntarget = '127.0.0.1'\nevery = '100ms'");
    let (station, _) = site(0, &sending);
    let began = Instant::now();
    let mut station = station.started();
    wait_for_total(&station, "probeSinkReceived", 10);
    reload(&mut station, sink);
    // The silence is what is tested.
    std::thread::sleep(std::time::Duration::from_secs(4));
    reload(&mut station, &sending);
    let before = number(&availability(&station), "up_s");
    let up = wait_for_value(
        "more time up",
        || number(&availability(&station), "up_s"),
        |up| *up > before + 1.0,
    );
    assert!(up + 3.5 < began.elapsed().as_secs_f64(), "{up}");
}
