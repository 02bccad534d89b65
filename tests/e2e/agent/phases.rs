//! snmpd stops between the phases of a SET. The test is a second subagent in that SET, to know when.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;

use lab::Signal;
use subagent::codec::{decode, encode};
use subagent::{Body, Header, Pdu, Response};

use crate::*;

/// One end of an AgentX connection.
pub(crate) struct Peer {
    stream: UnixStream,
    input: Vec<u8>,
}

impl Peer {
    pub(crate) fn new(stream: UnixStream) -> Self {
        Self {
            stream,
            input: Vec::new(),
        }
    }

    pub(crate) fn read(&mut self) -> Option<Pdu> {
        loop {
            if let Some((pdu, length)) = decode(&self.input).unwrap() {
                self.input.drain(..length);
                return Some(pdu);
            }
            let mut buffer = [0; 4096];
            let length = self
                .stream
                .read(&mut buffer)
                .ok()
                .filter(|length| *length > 0)?;
            self.input.extend(&buffer[..length]);
        }
    }

    pub(crate) fn send(&mut self, header: Header, body: Body) {
        let mut octets = Vec::new();
        encode(
            &Pdu {
                header,
                context: None,
                body,
            },
            &mut octets,
        );
        let _ = self.stream.write_all(&octets);
    }
}

/// Creates the row "new", and calls `interrupt` once the daemon has been sent `phase`, and before the next.
fn create_row(station: &Station, phase: fn(&Body) -> bool, interrupt: impl FnOnce()) -> bool {
    let mut peer = Peer::new(UnixStream::connect(&station.agentx).unwrap());
    peer.send(
        Header::default(),
        Body::Open {
            id: Vec::new(),
            description: Vec::new(),
        },
    );
    let session = peer.read().unwrap().header;
    peer.send(
        Header {
            packet: 1,
            ..session
        },
        Body::Register {
            subtree: vec![1, 3, 6, 1, 3, 9999],
        },
    );
    peer.read().unwrap();

    let status = format!("pingCtlRowStatus.{}", station.row("lab", "new").index);
    let mut snmpset = station.tool("snmpset");
    snmpset.args([&status, "=", "createAndWait", ".1.3.6.1.3.9999.0", "i", "1"]);
    let mut snmpset = lab::Process::spawn(&mut snmpset, &station.path("set.log"));
    let mut interrupt = Some(interrupt);
    while let Some(Pdu { header, body, .. }) = peer.read() {
        if body == Body::CleanupSet {
            return snmpset.wait().success();
        }
        if phase(&body)
            && let Some(interrupt) = interrupt.take()
        {
            interrupt();
        }
        peer.send(header, Body::Response(Response::default()));
    }
    false
}

const PHASES: [fn(&Body) -> bool; 2] = [
    |body| matches!(body, Body::TestSet(_)),
    |body| *body == Body::CommitSet,
];

#[test]
fn a_set_whose_master_is_killed_is_undone_in_memory_and_on_disk() {
    for phase in PHASES {
        let mut station = station();
        assert!(!create_row(&station, phase, || station.signal_snmpd(Signal::SIGKILL)));
        station.start_snmpd();
        station.wait_for_session(2);
        assert_eq!(station.row("lab", "new").get("pingCtlRowStatus"), "absent");
        station.start_daemon();
        assert_eq!(station.row("lab", "new").get("pingCtlRowStatus"), "absent");
    }
}

#[test]
fn tests_go_on_while_a_frozen_master_holds_a_set_which_then_succeeds() {
    for phase in PHASES {
        let mut station = station();
        start_ping(&station, "steady", "127.0.0.1", "pingCtlFrequency=1");
        assert!(create_row(&station, phase, || {
            station.signal_snmpd(Signal::SIGSTOP);
            let wire = lab::Capture::start(&station.host);
            let mut requests = 0;
            lab::wait_until("two more probes", || {
                requests += wire
                    .take()
                    .iter()
                    .filter(|packet| packet.protocol.0 == 1 && packet.payload[0] == 8)
                    .count();
                requests >= 2
            });
            station.signal_snmpd(Signal::SIGCONT);
        }));
        assert_eq!(
            station.row("lab", "new").get("pingCtlRowStatus"),
            "notReady"
        );
        station.start_daemon();
        assert_eq!(
            station.row("lab", "new").get("pingCtlRowStatus"),
            "notReady"
        );
    }
}
