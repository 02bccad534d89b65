//! The daemon does not cause the loss that it reports.

use std::thread::sleep;
use std::time::Duration;

use lab::{Signal, wait_for_value};

use super::total;
use crate::*;

#[test]
fn a_stall_causes_no_loss_behind_a_policer() {
    stall_behind_a_policer("[[ping]]", "probePingTotalSent", "probePingTotalLost");
}

#[test]
fn neither_does_the_start_or_a_stall_of_many_streams() {
    let section = "[[stream]]\ntype = 'icmp'";
    stall_behind_a_policer(section, "probeStreamSent", "probeStreamLost");
}

#[test]
fn nor_does_a_reload_that_enables_them_all() {
    let (station, _hosts) = behind_a_policer("[[stream]]\ntype = 'icmp'\nenabled = false");
    let config = std::fs::read_to_string(station.path("config.toml")).unwrap();
    station.write("config.toml", &config.replace("false", "true"));
    station.daemon().signal(Signal::SIGHUP);
    let sent = || total(&station, "probeStreamSent");
    wait_for_value("more packets", sent, |sent| *sent >= 640);
    assert_eq!(total(&station, "probeStreamLost"), 0);
}

/// Declares 316 tests in `section`, which send a fifth of what the policer allows.
fn behind_a_policer(section: &str) -> (Station, Vec<lab::Host>) {
    let station = Station::new(DAEMON);
    let hosts = lab::chain(&station.host, 2);
    hosts[0].route_lab(2, 2);
    hosts[1].sh("ip route add local 10.0.128.0/23 dev lo");
    station.host.sh("ping -c 1 10.0.128.1");
    hosts[0].police(1, 500, 50);
    station.write(
        "config.toml",
        &format!(
            "{section}\ntargets = ['10.0.128.0/24', '10.0.129.0/26']\nevery = '3s'\ntimeout = '1s'"
        ),
    );
    (station.started(), hosts)
}

fn stall_behind_a_policer(section: &str, sent_column: &str, lost_column: &str) {
    let (station, _hosts) = behind_a_policer(section);
    let wait_for_sent = |least| {
        let sent = || total(&station, sent_column);
        wait_for_value("more probes", sent, |sent| *sent >= least)
    };
    let before = wait_for_sent(320);

    station.daemon().signal(Signal::SIGSTOP);
    sleep(Duration::from_secs(4));
    station.daemon().signal(Signal::SIGCONT);
    wait_for_sent(before + 700);
    assert_eq!(total(&station, lost_column), 0);
}

#[test]
fn without_raw_sockets_no_test_gets_anothers_error() {
    let mut station = Station::new(DAEMON);
    station.host.sysctl("ipv4.ping_group_range=0\t0");
    station.wrapper = UNPRIVILEGED.to_owned();
    let hosts = lab::chain(&station.host, 1);
    // One kind is rejected at once. The other fails in bursts, when this host's ARP gives up.
    hosts[0].lift_icmp_rate_limit();
    hosts[0].sh("ip route add local 10.0.128.0/23 dev lo");
    hosts[0].firewall("prerouting", "ip daddr 10.0.130.0/24 reject");
    station.host.lift_icmp_rate_limit();
    station.write(
        "config.toml",
        "[defaults.ping]\nevery = '1s'\ncount = 5\ntimeout = '5s'\n\
         [[ping]]\ntargets = ['10.0.128.0/24', '10.0.129.0/25']\ngroup = 'live'\n\
         [[ping]]\ntargets = ['10.0.130.0/24', '10.0.1.128/25']\ngroup = 'dead'",
    );
    let station = station.started();
    let in_group = |group: &str, column: &str| -> u64 {
        let groups = station.column("probePingCtlGroup");
        let values = station.column(column);
        assert_eq!(groups.len(), values.len());
        let rows = groups.iter().zip(values).filter(|(its, _)| *its == group);
        rows.map(|(_, value)| value.parse::<u64>().unwrap()).sum()
    };
    wait_for_value(
        "eight tests of each live target",
        || in_group("live", "probePingTotalSent"),
        |sent| *sent >= 380 * 5 * 8,
    );
    assert_eq!(in_group("live", "probePingTotalLost"), 0);
    assert_eq!(in_group("dead", "probePingTotalResponses"), 0);
    let errors = in_group("dead", "probePingTotalLost");
    assert!(errors > 2000, "{errors}");
}

#[test]
fn a_syn_that_had_to_be_sent_again_is_loss_and_no_round_trip() {
    let (station, hosts) = station_with(1);
    let _listener = hosts[0].enter(|| std::net::TcpListener::bind("10.0.1.2:80").unwrap());
    station.host.sh("ping -c 1 10.0.1.2");
    let syn = "tcp flags & (syn | ack) == syn";
    let syn_ack = "tcp flags & (syn | ack) == syn | ack";
    for (name, hook, packets, port) in [
        ("open", "input", syn, 80),
        ("closed", "input", syn, 81),
        ("answer", "output", syn_ack, 80),
    ] {
        hosts[0].firewall(hook, &format!("{packets} numgen inc mod 99 == 0 drop"));
        let settings = format!(
            "pingCtlType=pingTcpConnectionAttempt probePingCtlPort={port} \
             pingCtlProbeCount=2 pingCtlTimeOut=2"
        );
        let row = ping(&station, name, "10.0.1.2", &settings);
        assert_eq!(
            row.below("pingProbeHistoryStatus"),
            ["requestTimedOut", "responseReceived"],
            "{name}"
        );
        assert!(row.number("pingResultsMaxRtt") < 1000, "{name}");
    }
}

#[test]
fn the_debug_level_tells_why_a_probe_failed_and_a_refusal_is_logged_once() {
    let station = Station::new(DAEMON);
    let hosts = lab::chain(&station.host, 1);
    station.write("config.toml", "[log]\nlevel = 'debug'");
    let station = station.started();
    ping(&station, "rejected", "10.0.77.1", "");

    hosts[0].fall_silent();
    station.set("pingMaxConcurrentRequests.0=1");
    start_ping(&station, "slow", "10.0.1.2", "pingCtlTimeOut=60");
    for name in ["second", "third"] {
        ping(&station, name, "10.0.1.2", "");
    }
    let log = station.daemon().log();
    let expected = "a probe of 10.0.77.1 failed: 10.0.1.2 says destination unreachable";
    assert!(log.contains(expected), "{log}");
    assert_eq!(log.matches("refused a test of").count(), 1, "{log}");
}
