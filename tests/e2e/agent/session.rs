//! The AgentX session, through snmpd's ups and downs.

use std::io::{Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::time::{Duration, Instant};

use lab::{Signal, Station, wait_until};
use subagent::{ByteOrder, Session};

use crate::*;

const SYS_OR_DESCR: &str = ".1.3.6.1.2.1.1.9.1.3";
const SYS_UP_TIME: &str = ".1.3.6.1.2.1.1.3.0";
const ICMP: u8 = 1;
const UDP: u8 = 17;
const ECHO_REQUEST: u8 = 8;
/// The type of an AgentX Ping, in the second octet of its header (RFC 2741 section 6.1).
const AGENTX_PING: u8 = 13;

#[test]
fn it_starts_before_snmpd_and_outlives_five_restarts() {
    let mut station = Station::new(DAEMON);
    station.spawn_daemon();
    station
        .daemon
        .as_mut()
        .unwrap()
        .wait_for_log("waiting for the AgentX master", 1);
    station.start_snmpd();
    station.wait_for_session(1);
    let row = start_ping(
        &station,
        "steady",
        "127.0.0.1",
        "pingCtlFrequency=1 pingCtlStorageType=volatile",
    );
    for session in 2..=6 {
        station.start_snmpd();
        let returned = Instant::now();
        station.wait_for_session(session);
        assert!(returned.elapsed() < Duration::from_secs(3));
        assert_eq!(row.get("pingCtlRowStatus"), "active");
    }
    row.wait_for_at_least("probePingTotalTests", 4);
    assert_no_gap(&row);
}

#[test]
fn a_frozen_snmpd_moves_no_probe_and_loses_no_notification() {
    let mut station = station();
    station.start_snmptrapd();
    let wire = lab::Capture::start(&station.host);
    let row = start_ping(
        &station,
        "steady",
        "127.0.0.1",
        "pingCtlFrequency=1 pingCtlTrapGeneration=testCompletion",
    );
    station.signal_snmpd(Signal::SIGSTOP);
    let mut requests = 0;
    wait_until("20 more probes", || {
        requests += wire
            .take()
            .iter()
            .filter(|packet| packet.protocol.0 == ICMP && packet.payload[0] == ECHO_REQUEST)
            .count();
        requests > 20
    });
    station.signal_snmpd(Signal::SIGCONT);
    station.wait_for_traps(21);
    assert_no_gap(&row);
    let round_trips = row.parse_below::<u32>("pingProbeHistoryResponse");
    assert!(
        round_trips.len() >= 20 && round_trips.iter().all(|millis| *millis < 100),
        "{round_trips:?}"
    );
    assert_eq!(station.get("probeHealthNotificationsDropped.0"), "0");

    // Each carries the time of its event, not of its delivery.
    let ticks: Vec<u32> = station
        .traps()
        .iter()
        .map(|trap| trap.varbinds[0].1.parse().unwrap())
        .collect();
    assert!(
        ticks.windows(2).all(|pair| pair[1] - pair[0] >= 50),
        "{ticks:?}"
    );
}

fn assert_no_gap(row: &lab::Row) {
    let seconds = |time: &String| {
        let clock = time.split(',').nth(1).unwrap();
        clock
            .split(':')
            .fold(0.0, |sum, part| sum * 60.0 + part.parse::<f64>().unwrap())
    };
    let times: Vec<f64> = row
        .below("pingProbeHistoryTime")
        .iter()
        .map(seconds)
        .collect();
    assert!(times.len() >= 3, "{times:?}");
    assert!(
        times
            .windows(2)
            .all(|pair| (0.9..1.9).contains(&(pair[1] - pair[0]).rem_euclid(86_400.0))),
        "{times:?}"
    );
    let statuses = row.below("pingProbeHistoryStatus");
    assert!(
        statuses.len() >= times.len() && statuses.iter().all(|status| status == "responseReceived"),
        "{statuses:?}"
    );
}

#[test]
fn a_thousand_notifications_at_once_do_not_block_snmpd() {
    let mut station = station();
    station.start_snmptrapd();
    station.set("pingMaxConcurrentRequests.0=0");
    let _silent = lab::Responder::start(&station.host, |_| Vec::new());
    let settings =
        "pingCtlTimeOut=8 pingCtlStorageType=volatile pingCtlTrapGeneration=testCompletion";
    start_pings(&station, 1000, |_| "10.0.99.2".to_owned(), settings);

    // They pile up in the daemon, so that all are due at once.
    let last = start_ping(&station, "last", "127.0.0.1", "pingCtlFrequency=9");
    let wire = lab::Capture::start(&station.host);
    last.wait_for("probePingTotalTests", "1");
    station.signal_snmpd(Signal::SIGSTOP);
    wire.take();
    wait_until("the time-outs to pass", || {
        wire.take().iter().any(|packet| packet.protocol.0 == ICMP)
    });
    station.signal_snmpd(Signal::SIGCONT);

    // Counted on the wire, since snmptrapd's socket may overflow.
    let mut sent = 0;
    wait_until("1,000 notifications", || {
        assert_eq!(station.get("pingMaxConcurrentRequests.0"), "0");
        sent += wire
            .take()
            .iter()
            .filter(|packet| packet.protocol.0 == UDP && packet.word(2) == 162)
            .count();
        sent == 1000
    });
    assert_eq!(station.get("probeHealthNotificationsDropped.0"), "0");
}

#[test]
fn it_works_over_tcp_and_announces_its_modules() {
    let mut station = Station::new(DAEMON);
    station.agentx = "tcp:localhost:705".to_owned();
    let station = station.started();
    assert_eq!(
        ping(&station, "tcp", "127.0.0.1", "").get(SENT_AND_ANSWERED),
        "1 1"
    );
    let announced = station.column(SYS_OR_DESCR).join("\n");
    for module in [
        "DISMAN-PING-MIB",
        "DISMAN-TRACEROUTE-MIB",
        "DISMAN-NSLOOKUP-MIB",
        "REMOPS-MIB",
        "SNMP-PROBE-MIB",
    ] {
        assert_eq!(announced.matches(module).count(), 1, "{announced}");
    }
}

#[test]
fn timestamps_follow_the_uptime_of_the_present_master() {
    let mut station = station();
    let uptime = |station: &Station| station.get(SYS_UP_TIME).parse::<u64>().unwrap();
    wait_until("some uptime", || uptime(&station) > 100);
    let before = uptime(&station);
    let row = ping(&station, "stamp", "127.0.0.1", "");
    // Our reading of the master's clock lags by as long as its answer to Open took.
    assert!((before - 50..=uptime(&station)).contains(&row.number("probePingDiscontinuityTime")));
    wait_until("more uptime", || uptime(&station) > before + 100);
    station.start_snmpd();
    station.wait_for_session(2);
    assert_eq!(row.get("probePingDiscontinuityTime"), "0");
}

#[test]
fn a_malformed_pdu_ends_the_connection_but_not_the_daemon() {
    let mut station = Station::new(DAEMON);
    let listener = UnixListener::bind(&station.agentx).unwrap();
    listener.set_nonblocking(true).unwrap();
    station.spawn_daemon();
    let huge_payload = [[1, 5, 16, 0], [0; 4], [0; 4], [0; 4], [0x7f, 0, 0, 0]].concat();
    let cut_oid = [
        [1, 5, 16, 0],
        [0; 4],
        [0; 4],
        [0; 4],
        [0, 0, 0, 4],
        [9, 0, 0, 0],
    ]
    .concat();
    for nonsense in [
        &b"HTTP/1.1 400 Bad Request\r\n\r\n"[..],
        &huge_payload,
        &cut_oid,
    ] {
        let (mut stream, _) = lab::wait_for("the daemon to connect", || listener.accept().ok());
        stream
            .set_read_timeout(Some(Duration::from_secs(30)))
            .unwrap();
        stream.write_all(nonsense).unwrap();
        stream
            .read_to_end(&mut Vec::new())
            .expect("the daemon hangs up");
    }
    drop(listener);
    station.start_snmpd();
    station.wait_for_session(1);
    assert_eq!(station.daemon().log().matches("malformed PDU").count(), 3);
    assert_eq!(station.get("pingMaxConcurrentRequests.0"), "1000");
}

#[test]
fn a_second_daemon_takes_over_when_the_first_stops() {
    let mut first = station();
    let mut second = Station::new(DAEMON);
    second.agentx.clone_from(&first.agentx);
    first.set("pingMaxConcurrentRequests.0=7");
    second.spawn_daemon();
    second
        .daemon
        .as_mut()
        .unwrap()
        .wait_for_log("cannot register DISMAN-PING-MIB: duplicateRegistration", 1);
    assert_eq!(first.get("pingMaxConcurrentRequests.0"), "7");
    first.daemon = None;
    wait_until("the second daemon to answer", || {
        first.get("pingMaxConcurrentRequests.0") == "1000"
    });
}

/// The daemon speaks big-endian, so this runs a session of its own.
#[test]
fn snmpd_understands_a_little_endian_session_and_its_ping() {
    struct Limit;
    impl mib::Module for Limit {
        const SUBTREE: mib::Subtree = mib::objects::PING_MIB;
        const ENTRIES: &[&mib::Entry] = &[mib::objects::DISMAN_PING_MIB_SCALARS];
        fn view(_: &mut mib::View<Self>) {}
    }
    let mut station = Station::new(DAEMON);
    station.start_snmpd();
    let mut agent = mib::Agent::new(
        mib::Store::open(&station.path("state")).unwrap(),
        1,
        Instant::now(),
    );
    agent.add(Limit, Instant::now()).unwrap();
    let mut stream = UnixStream::connect(&station.agentx).unwrap();
    stream
        .set_read_timeout(Some(Duration::from_millis(10)))
        .unwrap();
    let mut session = Session::new("test", ByteOrder::Little, Some(Duration::ZERO));
    session.connected(Instant::now());

    let manager = lab::Manager::clone(&station);
    let managing = std::thread::spawn(move || {
        wait_until("the registration", || {
            manager.get("pingMaxConcurrentRequests.0") == "10"
        });
        manager.set("pingMaxConcurrentRequests.0=258");
        manager.column("pingMIB")
    });
    let mut buffer = [0; 4096];
    let mut pings = 0;
    // Only one Ping is out at a time, so a third shows that snmpd answers them.
    wait_until("the manager to finish", || {
        session.poll(&mut agent, Instant::now()).unwrap();
        pings += usize::from(
            session.output().ends_with(&[0; 4]) && session.output().get(1) == Some(&AGENTX_PING),
        );
        session.written(stream.write(session.output()).unwrap());
        if let Ok(length) = stream.read(&mut buffer) {
            session
                .receive(&buffer[..length], &mut agent, Instant::now())
                .unwrap();
        }
        managing.is_finished() && pings >= 3
    });
    assert_eq!(managing.join().unwrap(), ["258"]);
}
