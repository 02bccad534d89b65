//! A probe that meets a limit of this host's is unmeasured. It is no loss, and hides no outage.

use std::io::{Read, Write};
use std::net::{TcpListener, UdpSocket};
use std::time::Duration;

use super::*;

#[test]
fn five_thousand_request_streams_that_fall_silent_together_are_all_down() {
    // At the default of one a second, an unoptimised build could not keep up beside other tests.
    let config = "[[stream]]\ntype = 'tcp'\nport = 80\nevery = '3s'\ntimeout = '7s'\n\
                  targets = ['10.0.128.0/20', '10.0.144.0/22']";
    assert_all_go_down(config, 4094 + 1022);
}

#[test]
fn request_streams_at_their_defaults_that_fall_silent_together_are_all_down() {
    assert_all_go_down(
        "[[stream]]\ntype = 'tcp'\nport = 80\ntargets = '10.0.128.0/23'",
        510,
    );
}

fn assert_all_go_down(config: &str, count: u32) {
    let (station, hosts) = site(1, config);
    hosts[0].sh("ip route add local 10.0.128.0/17 dev lo");
    // Before connection tracking, whose table this machine's namespaces share.
    hosts[0].sh("nft 'table inet early { chain early { \
                 type filter hook prerouting priority raw; tcp dport 80 drop; }; }'");
    let station = station.started();
    let summary = station.row_at("0");
    summary.wait_for(
        "probeOutagesLogged probeSummaryProblems",
        &format!("{count} {count}"),
    );
    assert!(
        station
            .column("probeProblemState")
            .iter()
            .all(|it| it == "down")
    );
    assert_eq!(summary.number("probeOutagesLogged"), u64::from(count));
}

/// One of each kind of test that takes a local port for each probe, and a target that is dead.
const TAKING_PORTS: &str = "\
[defaults.ping]\nevery = 1\ntimeout = '500ms'\nmethod = 'tcp'\nport = 80\n\
[[ping]]\nname = 'dead'\ntarget = '10.0.1.2'\nport = 81\nnotify = ['outage']\n\
[[ping]]\nname = 'ping'\ntarget = '10.0.1.2'\n\
[[ping]]\nname = 'sourced'\ntarget = '10.0.1.2'\nsource = '10.0.1.1'\n\
[[ping]]\nname = 'udp'\ntarget = '10.0.1.2'\nmethod = 'udp'\nport = 7\n\
[[stream]]\nname = 'dns'\ntype = 'dns'\ntarget = '10.0.1.2'\nparameter = 'a.test'\n\
[[stream]]\nname = 'http'\nurl = 'http://10.0.1.2/'\n\
[[stream]]\nname = 'tcp'\ntype = 'tcp'\ntarget = '10.0.1.2'\nport = 80\n";
const ALL_WELL: &str = "dead:down dns:ok http:ok ping:ok sourced:ok tcp:ok udp:ok";

/// Has `starve` keep every test of [`TAKING_PORTS`] from running, until `relieve` is called.
fn assert_unmeasured(kind: &str, cure: &str, starve: fn(&Station), relieve: fn(&Station)) {
    let (mut station, hosts) = site(1, TAKING_PORTS);
    let _names = lab::NameServer::start(&hosts[0], "10.0.1.2", "10.0.1.2 a.test");
    serve_http(&hosts[0], Duration::ZERO);
    crate::serve_echo(&hosts[0], "10.0.1.2:7");
    hosts[0].firewall("input", "tcp dport 81 drop");
    station.start_snmptrapd();
    let station = station.started();
    wait_for_states(&station, ALL_WELL);

    starve(&station);
    let has_cure =
        |reasons: &Vec<String>| reasons.iter().filter(|it| it.contains(cure)).count() == 7;
    wait_for_value(cure, || station.column("probeProblemReason"), has_cure);
    wait_for_states(&station, &ALL_WELL.replace("ok", "cannotRun"));
    assert!(shortages(&station, kind) >= 7);
    assert_has(&station.daemon().log(), cure);

    relieve(&station);
    wait_for_states(&station, ALL_WELL);
    assert_eq!(station.column("probeOutageEnding"), ["lasting"]);
    assert_eq!(station.wait_for_traps(1), ["probeOutageBegan"]);
    assert_eq!(total(&station, "probeStreamLost"), 0);
    assert_eq!(
        station
            .column("probePingTotalLost")
            .iter()
            .filter(|it| *it != "0")
            .count(),
        1
    );
    assert_has(&command_line(&station, "doctor").1, cure);
}

#[test]
fn tests_without_a_local_port_cannot_run_and_an_outage_lasts_through_that() {
    // The manager, which is on the same host, is left one port that the kernel does not hand out.
    let starve = |station: &Station| {
        std::fs::create_dir_all(station.path("none")).unwrap();
        station.write(
            "none/snmp.conf",
            "clientaddr 127.0.0.1:1161\nclientaddrUsesPort yes\n",
        );
        station
            .host
            .sysctl("ipv4.ip_local_reserved_ports=1024-65535");
    };
    let relieve = |station: &Station| {
        station.host.sysctl("ipv4.ip_local_reserved_ports=\n");
        std::fs::remove_dir_all(station.path("none")).unwrap();
    };
    assert_unmeasured(PORTS, "ip_local_port_range", starve, relieve);
}

#[test]
fn tests_without_a_descriptor_cannot_run_and_an_outage_lasts_through_that() {
    fn limit_files(station: &Station, soft_limit: u32) {
        let daemon = station.daemon().id();
        station
            .host
            .sh(&format!("prlimit --pid {daemon} --nofile={soft_limit}:"));
    }
    let (starve, relieve) = (
        |it: &Station| limit_files(it, 12),
        |it: &Station| limit_files(it, 1000),
    );
    assert_unmeasured(DESCRIPTORS, "LimitNOFILE", starve, relieve);
}

#[test]
fn a_stall_during_requests_is_no_outage_of_the_server_and_no_round_trip() {
    let config = "[[stream]]\nurl = 'http://10.0.1.2/'\nevery = '100ms'\nhistogram = true";
    let (station, hosts) = site(1, config);
    serve_http(&hosts[0], Duration::from_millis(600));
    let station = station.started();
    wait_for_total(&station, "probeStreamReceived", 5);
    // The shorter one ends before the time-out.
    for seconds in [5, 2] {
        freeze(&station, seconds);
        wait_for_total(
            &station,
            "probeStreamReceived",
            total(&station, "probeStreamReceived") + 10,
        );
    }
    assert_eq!(total(&station, "probeStreamLost"), 0);
    assert_eq!(station.get("probeOutagesLogged.0"), "0");
    assert!(shortages(&station, STALL) > 0);
    let buckets = station.walk("probeStreamBucketResponses");
    let within = |micros| {
        buckets
            .iter()
            .find(|(name, _)| name.ends_with(micros))
            .unwrap()
    };
    assert_eq!(within(".1000000").1, within(".5000000").1, "{buckets:?}");
}

#[test]
fn packets_that_a_stalled_sink_has_no_room_for_are_no_loss() {
    let (mut station, hosts) = site(
        1,
        "[[sink]]\nname = 'hq'\nsource = '10.0.1.2'\nevery = '1ms'\ntype = 'stamp-one-way'\ndown_after = 500",
    );
    // As under its unit, the daemon cannot force a larger buffer.
    station.wrapper = "setpriv --bounding-set -net_admin".to_owned();
    let station = station.started();
    let sender = hosts[0].enter(|| UdpSocket::bind("10.0.1.2:0").unwrap());
    let mut sequence = 0_u32;
    let mut send = |count: u32| {
        for _ in 0..count {
            let packet = [&sequence.to_be_bytes()[..], &[0; 1400]].concat();
            sender.send_to(&packet, "10.0.1.1:862").unwrap();
            sequence += 1;
            // The pace of the stream.
            std::thread::sleep(Duration::from_micros(500));
        }
    };
    lab::wait_until("the sink to listen", || {
        station.host.sh("ss -lun").contains(":862")
    });
    send(100);
    station.daemon().signal(Signal::SIGSTOP);
    send(6000);
    station.daemon().signal(Signal::SIGCONT);
    // For longer than a missing packet is waited for.
    send(5000);

    assert!(station.row_at("0").number("probeHealthReceiveDrops") > 0);
    assert!(shortages(&station, BUFFERS) > 0);
    assert_eq!(total(&station, "probeSinkLost"), 0);
}

#[test]
fn the_first_tests_after_a_start_do_not_overrun_a_narrow_uplink() {
    let config = "[[ping]]\ntargets = '10.0.128.0/26'\ncount = 5\nsize = 1400\nevery = 10";
    let (station, hosts) = site(2, config);
    hosts[1].sh("ip route add local 10.0.128.0/23 dev lo");
    hosts[0].throttle(2, 1000);
    station.host.sh("ping -c 1 10.0.128.1");
    let station = station.started();
    wait_for_total(&station, "probePingTotalSent", 62 * 5 + 50);
    assert_eq!(total(&station, "probePingTotalLost"), 0);
}

/// Answers each request on port 80 after `delay`. The thread ends with the tests' process.
fn serve_http(host: &Host, delay: Duration) {
    let listener = host.enter(|| TcpListener::bind("10.0.1.2:80").unwrap());
    std::thread::spawn(move || {
        for mut connection in listener.incoming().flatten() {
            std::thread::spawn(move || {
                if connection.read(&mut [0; 1000]).is_ok() {
                    std::thread::sleep(delay);
                    let _ = connection.write_all(b"HTTP/1.1 200 OK\r\n\r\n");
                }
            });
        }
    });
}
