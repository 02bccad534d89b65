//! What goes wrong on a host that runs for years.

use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixListener;
use std::os::unix::process::ExitStatusExt;

use lab::Signal;
use mib::objects::{PING_CTL_ROW_STATUS, row_status};
use subagent::{Body, Header, Response, Value, VarBind};

use super::phases::Peer;
use crate::*;

/// The test as master. It knows the moment of each acknowledgement, and can stop between any two phases.
struct Master {
    peer: Peer,
    packet: u32,
}

impl Master {
    fn accept(listener: &UnixListener) -> Self {
        let mut peer = Peer::new(listener.accept().unwrap().0);
        let open = peer.read().unwrap();
        peer.send(
            Header {
                session: 1,
                ..open.header
            },
            Body::Response(Response::default()),
        );
        Self { peer, packet: 1000 }
    }

    /// Runs the first `phases` of a SET that makes the rows "a" and "b" of the owner `number`.
    /// Returns whether each was answered with noError.
    fn create_pair(&mut self, number: usize, phases: usize) -> bool {
        let rows = vec![create_and_wait(number, b'a'), create_and_wait(number, b'b')];
        for body in [Body::TestSet(rows), Body::CommitSet, Body::CleanupSet]
            .into_iter()
            .take(phases)
        {
            self.packet += 1;
            let header = Header {
                session: 1,
                transaction: number as u32,
                packet: self.packet,
                ..Header::default()
            };
            let has_response = body != Body::CleanupSet;
            self.peer.send(header, body);
            if has_response && self.next_response() != Some(Response::default()) {
                return false;
            }
        }
        true
    }

    /// Passes over the daemon's own requests. There is none once the daemon has gone.
    fn next_response(&mut self) -> Option<Response> {
        loop {
            if let Body::Response(response) = self.peer.read()?.body {
                return Some(response);
            }
        }
    }
}

/// Creates the ping whose owner is the number `owner`, and whose name is the letter `name`.
fn create_and_wait(owner: usize, name: u8) -> VarBind {
    let owner = owner.to_string();
    let mut instance = PING_CTL_ROW_STATUS.object.oid.to_vec();
    instance.push(owner.len() as u32);
    instance.extend(owner.bytes().map(u32::from));
    instance.extend([1, u32::from(name)]);
    VarBind {
        name: instance,
        value: Value::Integer(row_status::CREATE_AND_WAIT),
    }
}

/// The owners of the pairs of rows that the daemon has.
fn owners(station: &Station) -> Vec<usize> {
    let owners: Vec<usize> = station
        .column("probePingCtlOwner")
        .iter()
        .map(|owner| owner.parse().unwrap())
        .collect();
    assert!(
        owners
            .chunks(2)
            .all(|pair| pair.len() == 2 && pair[0] == pair[1]),
        "a SET is half there: {owners:?}"
    );
    owners.into_iter().step_by(2).collect()
}

#[test]
fn two_hundred_kills_during_writes_lose_no_acknowledged_row_and_halve_no_set() {
    let mut station = Station::new(DAEMON);
    let listener = UnixListener::bind(&station.agentx).unwrap();
    let mut random = fastrand::Rng::with_seed(9);
    let mut acknowledged = Vec::new();
    for round in 0..200 {
        station.spawn_daemon();
        let mut master = Master::accept(&listener);
        // However slow the disk is, something has been acknowledged.
        if round == 0 {
            assert!(master.create_pair(999, 3));
            acknowledged.push(999);
        }
        let lifetime = std::time::Duration::from_micros(random.u64(..8000));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(lifetime);
                station.daemon().signal(Signal::SIGKILL);
            });
            for number in round * 1000..(round + 1) * 1000 {
                if !master.create_pair(number, 3) {
                    break;
                }
                acknowledged.push(number);
            }
        });
    }
    station.daemon = None;
    drop(listener);
    let stored = owners(&station.started());
    assert!(acknowledged.iter().all(|number| stored.contains(number)));
}

#[test]
fn a_master_that_goes_between_phases_leaves_memory_and_disk_agreeing() {
    let mut station = Station::new(DAEMON);
    let listener = UnixListener::bind(&station.agentx).unwrap();
    station.spawn_daemon();
    for phases in 1..=3 {
        assert!(Master::accept(&listener).create_pair(phases, phases));
    }
    drop(listener);
    station.start_snmpd();
    station.wait_for_session(1);
    assert_eq!(owners(&station), [3]);
    station.start_daemon();
    assert_eq!(owners(&station), [3]);
}

#[test]
fn a_damaged_store_is_set_aside_and_only_our_user_can_read_the_new_one() {
    let mut station = station();
    station.daemon = None;
    for name in ["rows.sqlite-wal", "rows.sqlite-shm"] {
        std::fs::remove_file(station.path("state").join(name)).unwrap();
    }
    station.write("state/rows.sqlite", &"rubbish ".repeat(999));
    station.start_daemon();
    ping(&station, "new", "127.0.0.1", "");
    assert_eq!(
        std::fs::read_to_string(station.path("state/rows.sqlite.damaged-1")).unwrap(),
        "rubbish ".repeat(999)
    );
    assert!(station.daemon().log().contains("rows.sqlite.damaged-1"));
    for name in ["", "rows.sqlite", "rows.sqlite-wal"] {
        let metadata = station.path("state").join(name).metadata().unwrap();
        assert_eq!(metadata.permissions().mode() & 0o077, 0, "{name}");
    }
}

#[test]
fn a_store_on_a_read_only_disk_is_served_after_a_crash_or_a_stop() {
    for signal in [Signal::SIGKILL, Signal::SIGTERM] {
        let mut station = station();
        let row = ping(&station, "stored", "127.0.0.1", "pingCtlFrequency=1");
        station.daemon().signal(signal);
        station.daemon.as_mut().unwrap().wait();
        station.write(
            "read-only",
            "mount --bind state state; mount -o remount,bind,ro state; exec \"$@\"",
        );
        station.wrapper = "sh -e read-only".to_owned();
        station.start_daemon();
        row.wait_for_at_least("probePingTotalResponses", 1);
        row.assert_refuses("pingCtlFrequency=2", "commitFailed", "pingCtlFrequency");
        ping(
            &station,
            "volatile",
            "127.0.0.1",
            "pingCtlStorageType=volatile",
        );
    }
}

#[test]
fn a_lack_of_descriptors_is_no_loss_and_passes() {
    let mut station = Station::new(DAEMON);
    station.wrapper = "prlimit --nofile=64".to_owned();
    let station = station.started();
    let hosts = lab::chain(&station.host, 1);
    hosts[0].fall_silent();
    station.set("pingMaxConcurrentRequests.0=0");
    start_pings(
        &station,
        100,
        |_| "10.0.1.2".to_owned(),
        "pingCtlType=pingUdpEcho pingCtlTimeOut=5",
    );
    lab::wait_until("all to end", || {
        station.column("pingProbeHistoryStatus").len() == 100
    });
    let statuses = station.column("pingProbeHistoryStatus");
    let sent = station.column("pingResultsSentProbes");
    assert!(statuses.iter().any(|status| status == "internalError"));
    assert!(
        statuses
            .iter()
            .zip(sent)
            .all(|(status, sent)| (status == "internalError") == (sent == "0"))
    );

    let later = start_ping(
        &station,
        "later",
        "127.0.0.1",
        "pingCtlType=pingSnmpQuery pingCtlFrequency=1",
    );
    later.wait_for("pingResultsProbeResponses", "1");
}

#[test]
fn a_panic_in_one_thread_ends_the_daemon() {
    let mut station = station();
    let mut threads = std::fs::read_dir(format!("/proc/{}/task", station.daemon().id()))
        .unwrap()
        .map(Result::unwrap);
    let probes = threads
        .find(|thread| std::fs::read_to_string(thread.path().join("comm")).unwrap() == "probes\n")
        .unwrap();
    // That thread alone is told that its epoll descriptor is not valid.
    let mut strace = station.host.command("strace");
    strace
        .args(["-e", "inject=/^epoll_p?wait:error=EBADF", "-p"])
        .arg(probes.file_name());
    let _strace = lab::Process::spawn(&mut strace, &station.path("strace.log"));
    assert_eq!(
        station.daemon.as_mut().unwrap().wait().signal(),
        Some(Signal::SIGABRT as i32)
    );
    assert!(station.daemon().log().contains("thread 'probes'"));
    assert_eq!(station.get("pingMaxConcurrentRequests.0"), "absent");
}
