//! What running tests leave in history, against their own counters and the host's tools.

use super::*;

/// The median of ping(8)'s round trips, in milliseconds.
fn median_by_ping(host: &Host, target: &str) -> f64 {
    let output = host.sh(&format!("ping -c 11 -i 0.2 {target}"));
    let times = output
        .split("time=")
        .skip(1)
        .map(|it| it.split(' ').next().unwrap());
    let mut times = Vec::from_iter(times.map(|it| it.parse::<f64>().unwrap()));
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn routers_by_traceroute(host: &Host, target: &str) -> Vec<String> {
    let routers = || {
        let output = host.sh(&format!("traceroute -I -n -q 1 -N 1 -w 2 {target}"));
        let hops = output
            .lines()
            .skip(1)
            .map(|it| it.split_whitespace().nth(1).unwrap());
        Vec::from_iter(hops.filter(|hop| *hop != target).map(str::to_owned))
    };
    wait_for_value("a whole trace", routers, |hops| {
        !hops.contains(&"*".to_owned())
    })
}

fn events<'a>(history: &'a Value, kind: &str) -> Vec<&'a Value> {
    list(history, "events")
        .iter()
        .filter(|it| it["kind"] == kind)
        .collect()
}

/// ```text
/// probe -- net1 -- edge -- net2 (20 ms) -- near -- net4 -- target
///                    `---- net3 (100 ms) -- far -- net5 ----'
/// ```
#[test]
fn a_longer_way_is_a_shift_with_the_change_of_path_beside_it_and_pages_nobody() {
    const TARGET: &str = "10.0.9.9";
    let config = format!(
        "[[ping]]\nname = 'Bonn'\ntarget = '{TARGET}'\nevery = '1s'\ntrace_on_failure = true\nnotify = 'incidents'\n\
         [[stream]]\nname = 'voice'\ntype = 'icmp'\ntarget = '{TARGET}'\nevery = '50ms'\n\
         [[traceroute]]\nname = 'way'\ntarget = '{TARGET}'\nevery = '8s'\ncount = 1\nmethod = 'icmp'\n"
    );
    let (mut station, hosts) = site(1, &config);
    let (edge, near, far, target) = (&hosts[0], Host::router(), Host::router(), Host::default());
    let _links = [(2, &near, 20), (3, &far, 100)].map(|(number, router, millis)| {
        edge.delayed_link(number, router, Duration::from_millis(millis))
    });
    near.link(4, &target);
    far.link(5, &target);
    near.sh(&format!(
        "ip route add {TARGET} via 10.0.4.2; ip route add 10.0.1.0/24 via 10.0.2.1"
    ));
    far.sh(&format!(
        "ip route add {TARGET} via 10.0.5.2; ip route add 10.0.1.0/24 via 10.0.3.1"
    ));
    target.sh(&format!("ip addr add {TARGET} dev lo"));
    let go_by = |way: u8| {
        edge.sh(&format!("ip route replace {TARGET} via 10.0.{way}.2"));
        target.sh(&format!(
            "ip route replace 10.0.1.0/24 via 10.0.{}.1",
            way + 2
        ));
    };
    go_by(2);
    let path_before = routers_by_traceroute(&station.host, TARGET);
    station.start_snmptrapd();
    let station = station.started();
    station.row_at("0").wait_for("probePathsLearnt", "1");
    wait_for_sent(&station, "way", 2);
    let (millis_before, short) = (
        median_by_ping(&station.host, TARGET),
        wait_for_sent(&station, "voice", 100),
    );

    let changed = now();
    go_by(3);
    let millis_after = median_by_ping(&station.host, TARGET);
    let is_near = |found: f64, expected: f64| (found / expected - 1.0).abs() < 0.25;
    assert!(
        is_near(number(&short["summary"], "median_ms"), millis_before),
        "{short}"
    );
    let histories = ["Bonn", "voice"].map(|name| {
        wait_for_value(
            "a shift with a change of path",
            || json(&station, &format!("history {name}")),
            |history| {
                events(history, "shift")
                    .iter()
                    .any(|it| it["path"].is_object())
            },
        )
    });
    let path_after = routers_by_traceroute(&station.host, TARGET);
    for history in &histories {
        let shift = events(history, "shift")
            .into_iter()
            .find(|it| number(it, "to_ms") > 80.0)
            .unwrap();
        assert!(is_near(number(shift, "from_ms"), millis_before), "{shift}");
        assert!(is_near(number(shift, "to_ms"), millis_after), "{shift}");
        // On a busy host, an answer that was late just before the change counts as the shift's first.
        assert!(
            (changed - 10..changed + 10).contains(&seconds(&shift["time"])),
            "{shift}"
        );
        let [path] = events(history, "path")[..] else {
            panic!("{history}")
        };
        assert_eq!(path["before"], serde_json::json!(path_before));
        assert_eq!(path["after"], serde_json::json!(path_after));
    }
    assert_eq!(events(&histories[1], "path")[0]["traced_by"], "config/way");
    let is_own = |history: &Value| events(history, "path")[0]["traced_by"].is_null();
    wait_for_value(
        "the ping's own change of path",
        || json(&station, "history Bonn"),
        is_own,
    );

    let (status, text) = command_line(&station, "history Bonn");
    assert_eq!(status, 0);
    for part in [
        " ms, with a change of path",
        "was 10.0.1.2 > 10.0.2.2",
        "now 10.0.1.2 > 10.0.3.2",
        "median",
        " ms |",
    ] {
        assert_has(&text, part);
    }
    assert_eq!(station.traps().len(), 0);
}

#[test]
fn every_kind_of_test_keeps_its_counts_through_a_stop_and_after_it_is_removed() {
    let config = format!(
        "{PING}[[traceroute]]\nname = 'far'\ntarget = '10.0.1.2'\nevery = '1s'\ncount = 1\n\
         [[stream]]\nname = 'voice'\ntarget = '127.0.0.1'\nevery = '100ms'\ntimeout = '300ms'\n\
         [[sink]]\nname = 'voice in'\nsource = '127.0.0.1'\nevery = '100ms'\n"
    );
    let (station, hosts) = site(1, &config);
    hosts[0].firewall("input", "icmp type echo-request numgen inc mod 4 0 drop");
    let mut station = station.started();
    wait_for_sent(&station, "far", 9);
    let counters = "probePingTotalResponses probePingTotalLost traceRouteResultsTestAttempts probeStreamReceived probeSinkReceived";
    let counts = |station: &Station| {
        Vec::from_iter(
            counters
                .split(' ')
                .map(|it| station.column(it)[0].parse::<u64>().unwrap()),
        )
    };
    let least = counts(&station);
    // The stream may begin before its sink listens.
    let lost_at_start: u64 = station.column("probeStreamLost")[0].parse().unwrap();
    wait_for_sent(&station, "voice", least[3]);
    wait_for_sent(&station, "127.0.0.1 --kind sink", least[4]);
    stop(&mut station);
    station.write("config.toml", "");
    station.start_daemon();

    let [ping, trace, stream, sink] = ["far", "far --kind trace", "voice", "127.0.0.1 --kind sink"]
        .map(|name| json(&station, &format!("history {name}")));
    let (sent, lost) = (total(&ping, "sent"), total(&ping, "lost"));
    assert!(
        sent - lost >= least[0] && lost >= least[1] && lost.abs_diff(sent / 4) <= 1,
        "{ping}"
    );
    assert_has(
        ping["notes"][0].as_str().unwrap(),
        "also config/far, a trace to 10.0.1.2",
    );
    for (history, least) in [&trace, &stream, &sink].into_iter().zip(&least[2..]) {
        assert!(
            total(history, "sent") >= *least && total(history, "lost") <= lost_at_start,
            "{history}"
        );
        assert_eq!(history["summary"]["median_ms"].is_null(), history == &sink);
    }

    let report = json(&station, "report");
    assert_eq!(list(&report, "tests").len(), 4);
    for test in list(&report, "tests") {
        assert_eq!(test["gone"], true);
        assert_eq!(
            test["percent"].as_f64(),
            (test["kind"] != "trace").then_some(100.0),
            "{test}"
        );
    }
    let (status, text) = command_line(&station, "history near");
    assert_eq!(status, 2);
    assert_has(&text, "there is no standing test called near");
}

#[test]
fn an_outage_at_the_probe_itself_is_unmeasured_and_its_losses_do_not_count() {
    let (station, hosts) = site(
        2,
        &format!("{}trace_on_failure = true", PING.replace("1.2", "2.2")),
    );
    let station = station.started();
    let scalars = station.row_at("0");
    scalars.wait_for("probePathsLearnt", "1");
    station.host.sh("ip link set net1 down");
    station.row_at("1").wait_for(
        "probeIncidentPlace probeOpenIncidentPhase",
        "probe established",
    );
    let report = json(&station, "report");
    let far = named(&report, "tests", "far");
    assert_eq!(
        [&far["down_s"], &far["percent"], &far["lost"]],
        [0.0, 100.0, 0.0],
        "{far}"
    );
    assert!(number(far, "unmeasured_s") > 5.0, "{far}");
    assert_eq!(
        json(&station, "outages")["availability"][0]["percent"],
        100.0
    );
    assert_eq!(
        json(&station, "history far")["left_out"][0]["reason"],
        "probe"
    );
    drop(hosts);
}
