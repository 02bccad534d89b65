//! What snmpd never asks for, or only by accident, with the test as master and clock.

use std::time::{Duration, Instant};

use subagent::codec::{decode, encode};
use subagent::*;

const SESSION: u32 = 42;

/// Serves 1.1 to 1.5, each with a string of `size` octets.
#[derive(Default)]
struct Objects {
    size: usize,
    is_reading_disk: bool,
    phases: Vec<&'static str>,
    notifications: std::ops::Range<u32>,
}

impl Handler for Objects {
    fn subtrees(&self) -> Vec<Subtree> {
        vec![Subtree {
            name: "TEST-MIB",
            oid: &[1],
        }]
    }

    fn get(&self, _: &[u32], _: Instant) -> Value {
        Value::Octets(vec![0; self.size])
    }

    fn take_postponement(&mut self) -> bool {
        self.is_reading_disk
    }

    fn next(&self, start: &[u32], include: bool, now: Instant) -> Option<VarBind> {
        let name = (1..=5)
            .map(|arc| vec![1, arc])
            .find(|name| name[..] > *start || include && name == start)?;
        Some(VarBind {
            value: self.get(&name, now),
            name,
        })
    }

    fn test(&mut self, varbinds: &[VarBind]) -> Result<(), SetError> {
        self.phases.push("test");
        let bad = varbinds
            .iter()
            .position(|varbind| varbind.value == Value::Null);
        bad.map_or(Ok(()), |position| {
            Err(SetError {
                status: Status::WRONG_TYPE,
                position,
            })
        })
    }

    fn commit(&mut self) -> Result<(), SetError> {
        self.phases.push("commit");
        Ok(())
    }

    fn undo(&mut self) -> Result<(), SetError> {
        self.phases.push("undo");
        Ok(())
    }

    fn cleanup(&mut self, _: Instant) {
        self.phases.push("cleanup");
    }

    fn set_uptime(&mut self, _: Uptime) {}

    fn poll(&mut self, _: Instant) {}

    fn deadline(&self) -> Option<Instant> {
        None
    }

    fn take_notification(&mut self, _: Instant) -> Option<Vec<VarBind>> {
        Some(vec![VarBind {
            name: vec![self.notifications.next()?],
            value: Value::Null,
        }])
    }

    fn notification_refused(&mut self, _: Status) {}
}

struct Master {
    session: Session,
    objects: Objects,
    now: Instant,
}

impl Master {
    fn new(keepalive: Option<Duration>) -> Self {
        let session = Session::new("test", ByteOrder::Big, keepalive);
        let mut master = Self {
            session,
            objects: Objects::default(),
            now: Instant::now(),
        };
        master.accept();
        master
    }

    fn accept(&mut self) {
        self.session.connected(self.now);
        // Open, Register and AddAgentCaps.
        for _ in 0..3 {
            let request = self.heard().remove(0);
            self.acknowledge(&request);
        }
    }

    fn heard(&mut self) -> Vec<Pdu> {
        std::iter::from_fn(|| {
            let (pdu, length) = decode(self.session.output()).unwrap()?;
            self.session.written(length);
            Some(pdu)
        })
        .collect()
    }

    fn poll(&mut self) -> Vec<Pdu> {
        self.session.poll(&mut self.objects, self.now).unwrap();
        self.heard()
    }

    fn send(&mut self, pdu: &Pdu) -> Result<(), SessionError> {
        let mut octets = Vec::new();
        encode(pdu, &mut octets);
        octets
            .chunks(7)
            .try_for_each(|piece| self.session.receive(piece, &mut self.objects, self.now))
    }

    fn acknowledge(&mut self, request: &Pdu) {
        self.send(&pdu(
            request.header.packet,
            Body::Response(Response::default()),
        ))
        .unwrap();
    }

    fn ask(&mut self, request: &Pdu) -> Response {
        self.send(request).unwrap();
        match self.heard().remove(0) {
            Pdu {
                header,
                body: Body::Response(response),
                ..
            } if header == request.header => response,
            other => panic!("{other:?}"),
        }
    }
}

fn pdu(packet: u32, body: Body) -> Pdu {
    Pdu {
        header: Header {
            order: ByteOrder::Little,
            session: SESSION,
            transaction: 1,
            packet,
        },
        context: None,
        body,
    }
}

fn after(start: &[u32], end: &[u32]) -> SearchRange {
    SearchRange {
        start: start.to_vec(),
        include: false,
        end: end.to_vec(),
    }
}

fn test_set(values: &[Value]) -> Body {
    Body::TestSet(
        values
            .iter()
            .map(|value| VarBind {
                name: vec![1, 1],
                value: value.clone(),
            })
            .collect(),
    )
}

#[test]
fn getbulk_interleaves_its_repeaters_and_stops_at_their_ends() {
    let ranges = vec![
        after(&[1, 4], &[]),
        after(&[1], &[1, 3]),
        after(&[1, 2], &[]),
    ];
    let response = Master::new(None).ask(&pdu(
        1,
        Body::GetBulk {
            non_repeaters: 1,
            max_repetitions: 100,
            ranges,
        },
    ));
    let found = response
        .varbinds
        .iter()
        .map(|varbind| (varbind.value != Value::EndOfMibView).then_some(varbind.name[1]));
    let expected = [
        Some(5),
        Some(1),
        Some(3),
        Some(2),
        Some(4),
        None,
        Some(5),
        None,
        None,
    ];
    assert_eq!(found.collect::<Vec<_>>(), expected);
}

#[test]
fn a_full_getbulk_is_cut_short_but_a_full_get_is_too_big() {
    let mut master = Master::new(None);
    master.objects.size = 30_000;
    let bulk = Body::GetBulk {
        non_repeaters: 0,
        max_repetitions: 5,
        ranges: vec![after(&[1], &[])],
    };
    assert_eq!(master.ask(&pdu(1, bulk)).varbinds.len(), 2);
    assert_eq!(
        master
            .ask(&pdu(2, Body::Get(vec![after(&[1, 1], &[]); 3])))
            .status,
        Status::TOO_BIG
    );
}

#[test]
fn a_resent_phase_is_answered_again_but_runs_once() {
    let mut master = Master::new(None);
    for request in [
        pdu(1, test_set(&[Value::Integer(1)])),
        pdu(2, Body::CommitSet),
    ] {
        assert_eq!(
            [master.ask(&request), master.ask(&request)],
            [Response::default(), Response::default()]
        );
    }
    master.send(&pdu(3, Body::CleanupSet)).unwrap();
    assert_eq!(
        (master.heard(), master.objects.phases),
        (vec![], vec!["test", "commit", "cleanup"])
    );
}

#[test]
fn every_set_ends_in_cleanup_and_a_failed_one_cannot_be_committed() {
    let mut master = Master::new(None);
    let refused = master.ask(&pdu(1, test_set(&[Value::Integer(1), Value::Null])));
    assert_eq!((refused.status, refused.index), (Status::WRONG_TYPE, 2));
    assert_eq!(
        master.ask(&pdu(2, Body::CommitSet)).status,
        Status::COMMIT_FAILED
    );
    for (packet, body) in (3..).zip([test_set(&[]), Body::CommitSet, Body::UndoSet, test_set(&[])])
    {
        assert_eq!(master.ask(&pdu(packet, body)).status, Status::NO_ERROR);
    }
    master.session.disconnected(&mut master.objects, master.now);
    assert_eq!(
        master.objects.phases,
        [
            "test", "cleanup", "test", "commit", "undo", "cleanup", "test", "cleanup"
        ]
    );
}

#[test]
fn a_committed_set_is_undone_if_the_master_goes_but_not_if_we_give_it_up() {
    for (gives_up, expected) in [
        (false, &["test", "commit", "undo", "cleanup"][..]),
        (true, &["test", "commit", "cleanup"]),
    ] {
        let mut master = Master::new(None);
        master.ask(&pdu(1, test_set(&[])));
        master.ask(&pdu(2, Body::CommitSet));
        if gives_up {
            master.session.close(subagent::CloseReason::TIMEOUTS);
        }
        master.session.disconnected(&mut master.objects, master.now);
        assert_eq!(master.objects.phases, expected);
    }
}

#[test]
fn another_session_or_context_is_refused() {
    let mut master = Master::new(None);
    let mut request = Pdu {
        context: Some(b"other".to_vec()),
        ..pdu(1, Body::Get(vec![after(&[1, 1], &[])]))
    };
    assert_eq!(master.ask(&request).status, Status::UNSUPPORTED_CONTEXT);
    request.header.session += 1;
    assert_eq!(master.ask(&request).status, Status::NOT_OPEN);
}

#[test]
fn few_notifications_are_in_flight_and_a_lost_connection_loses_none() {
    let mut master = Master::new(None);
    master.objects.notifications = 0..100;
    let numbers = |sent: &[Pdu]| -> Vec<u32> {
        sent.iter()
            .map(|pdu| {
                if let Body::Notify(varbinds) = &pdu.body {
                    varbinds[0].name[0]
                } else {
                    999
                }
            })
            .collect()
    };
    let sent = master.poll();
    assert_eq!(numbers(&sent), Vec::from_iter(0..16));
    master.acknowledge(&sent[0]);
    assert_eq!(numbers(&master.poll()), [16]);

    master.session.disconnected(&mut master.objects, master.now);
    master.accept();
    assert_eq!(numbers(&master.poll()), Vec::from_iter(1..17));
}

#[test]
fn a_silent_master_is_pinged_only_on_request_and_then_given_up() {
    assert_eq!(Master::new(None).session.deadline(), None);

    let mut master = Master::new(Some(Duration::from_secs(15)));
    assert_eq!(
        master.session.deadline(),
        Some(master.now + Duration::from_secs(15))
    );
    master.now = master.session.deadline().unwrap();
    assert_eq!(master.poll()[0].body, Body::Ping);
    master.now = master.session.deadline().unwrap();
    assert_eq!(
        master.session.poll(&mut master.objects, master.now),
        Err(SessionError::Unresponsive)
    );
    assert_eq!(master.heard()[0].body, Body::Close(CloseReason::TIMEOUTS));
}

#[test]
fn a_master_that_never_reads_cannot_fill_our_memory() {
    let mut master = Master::new(None);
    master.objects.size = 60_000;
    let request = pdu(1, Body::Get(vec![after(&[1, 1], &[])]));
    assert_eq!(
        (0..1000).try_for_each(|_| master.send(&request)),
        Err(SessionError::Unresponsive)
    );
}

#[test]
fn a_postponed_get_lets_others_pass_and_is_answered_once_or_fails_before_snmpd_gives_up() {
    let mut master = Master::new(None);
    let get = |packet| pdu(packet, Body::Get(vec![after(&[1, 1], &[])]));
    let status = |pdus: Vec<Pdu>| match &pdus[..] {
        [
            Pdu {
                header,
                body: Body::Response(response),
                ..
            },
        ] => (header.packet, response.status),
        other => panic!("{other:?}"),
    };
    master.objects.is_reading_disk = true;
    master.send(&get(7)).unwrap();
    master.send(&get(7)).unwrap();
    assert_eq!(master.poll(), []);
    let next = master.ask(&pdu(8, Body::GetNext(vec![after(&[1], &[])])));
    assert_eq!(next.varbinds[0].name, [1, 1]);
    master.objects.is_reading_disk = false;
    assert_eq!(status(master.poll()), (7, Status::NO_ERROR));

    master.objects.is_reading_disk = true;
    master.send(&get(9)).unwrap();
    let deadline = master.session.deadline().unwrap();
    assert!(deadline < master.now + Duration::from_secs(6));
    master.now = deadline;
    assert_eq!(status(master.poll()), (9, Status::GEN_ERR));
}
