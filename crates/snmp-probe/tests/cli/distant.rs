//! From a desk that is far away, or behind a path that drops fragments.

use std::collections::HashSet;
use std::sync::mpsc;
use std::time::Instant;

use lab::{Responder, Signal, echo_reply};

use crate::desk::Desk;
use crate::*;

/// Their names differ only at the end. Those at `down` go to a silent host.
fn site(count: usize, down: &[usize]) -> String {
    let mut config = String::new();
    for number in 0..count {
        let (target, every) = if down.contains(&number) {
            ("10.0.2.2", 1)
        } else {
            ("10.0.1.2", 10)
        };
        config += &format!(
            "[[ping]]\nname = 'branch-office-router-north-{number:03}'\ntarget = '{target}'\n\
             every = '{every}s'\ntimeout = '1s'\ngroup = 'region {}'\n",
            number % 10
        );
    }
    config
}

#[test]
fn a_screen_of_500_tests_costs_ten_requests_and_leads_with_the_problems() {
    let mut station = new_station();
    let desk = Desk::new(&mut station, 100);
    let hosts = lab::chain(&station.host, 2);
    hosts[1].fall_silent();
    station.write("config.toml", &site(500, &[137, 250, 497]));
    let station = station.started();
    wait_for_problems(&station, 3);
    let sizes = || station.column("probeOpenIncidentTests");
    lab::wait_for_value("their incident", sizes, |sizes| *sizes == ["3"]);

    let problems = desk.json(&station, "tests --problems -t 10");
    assert_eq!(each(&problems["tests"], "problem"), ["down"; 3]);
    let before = desk.requests();
    assert!(before <= 10, "{before} requests");

    let terminal = desk.terminal(&station, "C", "watch -i 3600 -t 10");
    let screen = terminal.wait_for("tests 1-19 of 500");
    let requests = desk.requests() - before;
    assert!(requests <= 10, "{requests} requests");
    assert!(screen.is_ascii());
    assert_has(&screen, "500 tests, 3 problems");
    assert_has(
        screen.lines().nth(1).unwrap(),
        "3 tests of 10.0.2.2 are down",
    );
    let rows = Vec::from_iter(screen.lines().skip(4).take(19));
    let names = Vec::from_iter(rows.iter().map(|row| row.split(' ').next().unwrap()));
    assert_eq!(HashSet::<&&str>::from_iter(&names).len(), 19);
    for (at, ending) in ["137", "250", "497", "000", "001"].into_iter().enumerate() {
        assert!(
            names[at].ends_with(ending) && rows[at].contains(" down ") == (at < 3),
            "{screen}"
        );
    }
    terminal.press("End");
    terminal.wait_for("-499 ");

    let filtered = desk.terminal(&station, "C.UTF-8", "watch --group 'region 7' -t 10");
    let screen = filtered.wait_for("50 tests, 2 problems\n");
    assert!(screen.lines().nth(5).unwrap().contains("-497 "), "{screen}");

    // Once they are well again, they are found among the healthy tests.
    hosts[1].firewall("input", "accept");
    wait_for_problems(&station, 0);
    let log = json(&station, "outages", 0);
    let mut tests = each(&log["availability"], "name");
    tests.sort();
    assert_eq!(
        tests,
        [137, 250, 497].map(|number| format!("branch-office-router-north-{number}"))
    );

    let top = format!("top {} --live -t 10", station.host.if_index("net1"));
    for (arguments, expected) in [
        ("path 10.0.1.2 -t 10", "No loss to the target."),
        (&top, "ip.icmp"),
    ] {
        let live = desk.terminal(&station, "C", arguments);
        assert!(live.wait_for(expected).is_ascii());
        live.press("q");
        live.wait_for("status 0");
    }

    // A request that waited for its time-out would take longer than this test does.
    let patient = desk.terminal(&station, "C.UTF-8", "watch -i 0.01 -t 3600");
    patient.wait_for("tests 1-21 of 500");
    station.signal_snmpd(Signal::SIGSTOP);
    patient.press("PageDown");
    patient.wait_for("tests 22-42 of 500");
    patient.press("q");
    patient.wait_for("status 0");
}

#[test]
fn the_interval_of_a_ping_does_not_grow_with_the_distance() {
    let mut station = new_station();
    let desk = Desk::new(&mut station, 300);
    let (arrivals, arrived) = mpsc::channel();
    let _target = Responder::start(&station.host, move |request| {
        if request.source.is_ipv6() {
            return Vec::new();
        }
        arrivals.send(Instant::now()).unwrap();
        vec![(0, echo_reply(request))]
    });
    let station = station.started();

    let ping = desk.json(&station, "ping 10.0.99.2 --count 9 -i 0.2 -t 10");
    assert_eq!(fields(&ping, "sent received"), "9 9");
    let times = Vec::from_iter(arrived.try_iter());
    let mut gaps = Vec::from_iter(times.windows(2).map(|pair| (pair[1] - pair[0]).as_millis()));
    gaps.sort();
    // Waiting for even one answer between two probes would make it 300 or more.
    assert!(gaps.len() == 8 && (100..300).contains(&gaps[4]), "{gaps:?}");
    assert_no_rows(&station);
}

#[test]
fn lists_and_frames_get_through_a_path_that_drops_fragments() {
    let mut station = new_station();
    let desk = Desk::new(&mut station, 0);
    desk.host
        .firewall("prerouting", "ip frag-off & 0x3fff != 0 counter drop");
    let _hosts = lab::chain(&station.host, 1);
    let frames = [60, 1514, 901, 900].map(|length| Vec::from_iter((0..=250).cycle().take(length)));
    let file = lab::pcap((0..).zip(frames.iter().map(Vec::as_slice)));
    std::fs::write(station.path("old.pcap"), file).unwrap();
    let replay =
        "[rmon]\npacket_capture = true\n[[replay]]\npath = './old.pcap'\nif_index = 1001\n";
    station.write("config.toml", &(site(80, &[]) + replay));
    let station = station.started();

    assert_eq!(
        each(&desk.json(&station, "tests")["tests"], "kind"),
        ["ping"; 80]
    );
    assert!(!desk.host.sh("nft list ruleset").contains("packets 0 "));
    desk.json(&station, "capture old.pcap -w new.pcapng -t 0.5");
    let [new, old] = ["new.pcapng", "old.pcap"]
        .map(|file| tshark_where(&station, file, "frame", "frame.md5_hash"));
    assert_eq!((new.len(), new), (4, old));
}
