//! path and outages.

use jiff::Timestamp;

use crate::terminal::Terminal;
use crate::*;

#[test]
fn path_blames_the_link_that_loses_and_not_a_router_that_limits_its_answers() {
    let (station, hosts) = station_with(3);
    hosts[0].firewall(
        "output",
        "icmp type time-exceeded numgen inc mod 2 == 1 drop",
    );
    let path = json(&station, "path 10.0.3.2 --count 4 -W 0.5 -i 2", 0);
    assert_eq!(fields(&path, "reached loss_begins_at"), "true null");
    let hops = each(&path["hops"], "ttl address sent received");
    assert_eq!(hops[0], "1 10.0.1.2 4 2");
    assert_eq!(hops[2], "3 10.0.3.2 4 4");
    assert_eq!(station.get("probeSummaryTests.0"), "0");

    hosts[0].firewall(
        "forward",
        "icmp type echo-request numgen inc mod 5 { 2, 3 } drop",
    );
    let terminal = Terminal::start(&station, &station.host, "C.UTF-8", "path 10.0.3.2 -W 0.3");
    terminal.wait_for("Loss begins at hop 2, or on the link before it.");
    terminal.press("q");
    assert_has(&terminal.wait_for("status 0"), "Path to 10.0.3.2");

    hosts[1].firewall("forward", "drop");
    assert_has(
        &text(&station, "path 10.0.3.2 --count 1 -W 0.3", 1),
        "The target was not reached",
    );
    assert_has(
        &text(&station, "path nowhere.test --count 100", 2),
        "cannot resolve the name",
    );
    assert_has(
        &text(&station, "path 10.0.3.2 -c standard", 2),
        "needs SNMP-PROBE-MIB",
    );
    assert_no_rows(&station);
}

#[test]
fn outages_lists_a_cut_with_its_times_and_its_last_hop() {
    let config = "
        [[ping]]
        targets = ['10.0.1.2', '10.0.3.2']
        every = '1s'
        timeout = '500ms'
        trace_on_failure = true";
    let (station, hosts) = configured(3, config);
    station
        .row("config", "10.0.3.2")
        .wait_for_at_least("probePingTotalResponses", 2);
    assert_has(&text(&station, "outages", 0), "0 outages since ");

    let before_cut = Timestamp::now();
    hosts[1].firewall("forward", "drop");
    station
        .row_at("1")
        .wait_for("probeOutageTrace", "fellShort");
    let log = json(&station, "outages", 0);
    assert_eq!(
        each(&log["outages"], "name ended last_hop"),
        ["10.0.3.2 null 10.0.2.2"]
    );
    assert_has(&text(&station, "outages", 0), "(still down)");

    let before_mend = Timestamp::now();
    hosts[1].firewall("forward", "accept");
    station
        .row_at("1")
        .wait_for("probeOutageEnding", "answered");
    let log = json(&station, "outages 10.0", 0);
    let millis = |name| {
        fields(&log["outages"][0], name)
            .parse::<Timestamp>()
            .unwrap()
            .as_millisecond()
    };
    // The log has tenths of a second.
    assert!(
        (before_cut.as_millisecond() - 100..before_mend.as_millisecond())
            .contains(&millis("started"))
    );
    assert!(millis("ended") >= before_mend.as_millisecond() - 100);
    assert_eq!(
        each(&log["availability"], "name outages"),
        ["10.0.3.2 1", "10.0.1.2 0"]
    );
    let number = |at: usize, name: &str| log["availability"][at][name].as_f64().unwrap();
    let length = (millis("ended") - millis("started")) as f64 / 1000.0;
    assert!((number(0, "down_s") - length).abs() < 0.1, "{log}");
    assert!(number(0, "percent") < 100.0 && number(1, "percent") == 100.0);
    println!("{}", text(&station, "outages", 0));

    lab::wait_until("the outage to leave the span", || {
        fields(
            &json(&station, "outages --since 1s", 0),
            "outages availability",
        ) == "[] []"
    });
    assert_has(&text(&station, "outages -c standard", 2), "no outage log");
}
