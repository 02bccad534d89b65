//! What standing tests do while the name servers are gone.

use lab::{Behaviour, NameServer, Station};

use crate::sspm::stream;
use crate::{DAEMON, SENT_AND_ANSWERED, ping, start_ping, station_with};

#[test]
fn an_outage_that_takes_dns_with_it_is_loss() {
    let (mut station, hosts) = station_with(2);
    station.start_snmptrapd();
    let server = NameServer::start(&hosts[1], "10.0.2.2", "10.0.2.2 far.test");
    let resolv_conf = "nameserver 10.0.2.2\noptions timeout:1 attempts:1\n";
    station.write("resolv.conf", resolv_conf);

    let settings = "pingCtlFrequency=1 pingCtlTimeOut=1";
    let pings = start_ping(&station, "far", "far.test", settings);
    let packets = stream(
        &station,
        1,
        "Type=1 PacketSize=64",
        "far.test",
        "Frequency=100000 TimeOut=1000000 Enabled=true probeStreamCtlInterval=1 \
         probeStreamCtlLossThreshold=50",
    );
    pings.wait_for_at_least("probePingTotalResponses", 1);
    pings.wait_for("probePingStaleAddress", "false");
    packets.wait_for_at_least("probeStreamReceived", 1);

    hosts[0].firewall("forward", "drop");
    pings.wait_for("probePingStaleAddress", "true");
    let lost = pings.number("probePingTotalLost");
    pings.wait_for_at_least("probePingTotalLost", lost + 2);
    let lost = packets.number("probeStreamLost");
    packets.wait_for_at_least("probeStreamLost", lost + 10);
    assert_eq!(packets.get("probeStreamLossAlarm"), "true");
    assert!(station.wait_for_traps(1)[0].contains("Loss"));

    // The path is back before the name server is.
    server.behave(Behaviour::Fail);
    hosts[0].firewall("forward", "accept");
    let responses = pings.number("probePingTotalResponses");
    pings.wait_for_at_least("probePingTotalResponses", responses + 1);
    assert_eq!(pings.get("probePingStaleAddress"), "true");
    packets.wait_for("probeStreamLossAlarm", "false");
    let statuses = pings.below("pingProbeHistoryStatus");
    assert!(!statuses.contains(&"unableToResolveDnsName".to_owned()));

    let asked_afresh = ping(&station, "afresh", "far.test", "");
    let statuses = asked_afresh.below("pingProbeHistoryStatus");
    assert_eq!(statuses, ["unableToResolveDnsName"]);

    server.behave(Behaviour::Answer);
    pings.wait_for("probePingStaleAddress", "false");

    server.set_records("");
    lab::wait_for_value(
        "the name to be gone",
        || pings.below("pingProbeHistoryStatus").pop(),
        |status| status.as_deref() == Some("unableToResolveDnsName"),
    );
    let skipped = packets.number("probeStreamSkipped");
    packets.wait_for_at_least("probeStreamSkipped", skipped + 1);
}

#[test]
fn ten_thousand_names_behind_a_dead_server_hold_up_no_other_test() {
    let station = Station::new(DAEMON);
    let dead = NameServer::start(&station.host, "127.0.0.1", "");
    dead.behave(Behaviour::Silent);
    // No lookup ends while this test runs, so whatever completes has not waited for one.
    let resolv_conf = "nameserver 127.0.0.1\noptions timeout:30 attempts:5\n";
    station.write("resolv.conf", resolv_conf);
    station.write("hosts", "127.0.0.1 listed.test\n::1 six.test\n");

    let mut targets: Vec<String> = (0..10_000)
        .map(|n| format!("host{n}.zone{}.test", n % 10))
        .collect();
    let others = ["127.0.0.1", "listed.test", "six.test"];
    targets.extend(others.map(str::to_owned));
    let tests: Vec<String> = targets
        .iter()
        .map(|target| format!("[[ping]]\ntarget = \"{target}\"\nevery = 1\n"))
        .collect();
    station.write("config.toml", &tests.concat());
    let station = station.started();

    for target in others {
        let row = station.row("config", target);
        row.wait_for_at_least("probePingTotalResponses", 4);
        assert_eq!(row.get("probePingTotalLost"), "0");
        let asked = ping(&station, target, target, "");
        assert_eq!(asked.get(SENT_AND_ANSWERED), "1 1");
    }
    let threads = std::fs::read_dir(format!("/proc/{}/task", station.daemon().id()));
    let threads = threads.unwrap().count();
    assert!((64..100).contains(&threads), "{threads} threads");
}

/// For each of these, getaddrinfo has the code of an unknown name.
#[test]
fn a_name_is_kept_while_only_some_of_its_queries_fail() {
    for (name, behaviour) in [
        ("gw.branch.corp.test", Behaviour::FailIpv4),
        ("gw", Behaviour::FailBelow("corp.test")),
        ("gw.branch", Behaviour::FailBelow("corp.test")),
    ] {
        let (station, _hosts) = station_with(1);
        let records = "10.0.1.2 gw.corp.test gw.branch.corp.test";
        let server = NameServer::start(&station.host, "127.0.0.1", records);
        station.write("resolv.conf", "nameserver 127.0.0.1\nsearch corp.test\n");
        let pings = start_ping(&station, "gw", name, "pingCtlFrequency=1");
        pings.wait_for_at_least("probePingTotalResponses", 1);

        server.behave(behaviour);
        pings.wait_for("probePingStaleAddress", "true");
        let responses = pings.number("probePingTotalResponses");
        pings.wait_for_at_least("probePingTotalResponses", responses + 3);
        let statuses = pings.below("pingProbeHistoryStatus");
        assert!(!statuses.contains(&"unableToResolveDnsName".to_owned()));

        server.set_records("");
        server.behave(Behaviour::Answer);
        pings.wait_for("probePingState", "cannotRun");
    }
}
