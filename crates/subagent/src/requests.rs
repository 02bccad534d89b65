//! Answers the master's requests from a handler (RFC 2741 section 7.2).

use std::mem::Discriminant;
use std::time::Instant;

use crate::codec::{HEADER_LEN, encoded_len};
use crate::{Body, Handler, Header, Response, SearchRange, SetError, Status, Value, VarBind};

/// snmpd discards a PDU above 65,536 octets, and then drops the session.
const ROOM_FOR_VARBINDS: usize = 65_536 - HEADER_LEN - 8;

/// Answers with every varbind, or with tooBig.
pub(crate) fn all_or_too_big(varbinds: impl Iterator<Item = VarBind>) -> Response {
    let mut bounded = BoundedResponse::default();
    for (index, varbind) in (1..=u16::MAX).zip(varbinds) {
        if !bounded.add(varbind) {
            // RFC 3416 wants the index 0, but snmpd turns any error with that index into genErr.
            return failure(Status::TOO_BIG, index);
        }
    }
    bounded.response
}

pub(crate) fn get(handler: &impl Handler, range: &SearchRange, now: Instant) -> VarBind {
    VarBind {
        value: handler.get(&range.start, now),
        name: range.start.clone(),
    }
}

pub(crate) fn next(handler: &impl Handler, range: &SearchRange, now: Instant) -> VarBind {
    handler.next_in(range, now).unwrap_or_else(|| VarBind {
        name: range.start.clone(),
        value: Value::EndOfMibView,
    })
}

/// Section 7.2.3.3. Repetitions stop where the response is full.
pub(crate) fn bulk(
    handler: &impl Handler,
    non_repeaters: u16,
    max_repetitions: u16,
    mut ranges: Vec<SearchRange>,
    now: Instant,
) -> Response {
    let non_repeaters = ranges.len().min(non_repeaters.into());
    let (once, repeaters) = ranges.split_at_mut(non_repeaters);
    let mut bounded = BoundedResponse::default();
    for range in once {
        if !bounded.add(next(handler, range, now)) {
            return failure(Status::TOO_BIG, 0);
        }
    }
    for _ in 0..max_repetitions {
        let mut exhausted = true;
        for range in &mut *repeaters {
            let found = next(handler, range, now);
            exhausted &= found.value == Value::EndOfMibView;
            range.start.clone_from(&found.name);
            range.include = false;
            if !bounded.add(found) {
                return bounded.response;
            }
        }
        if exhausted {
            break;
        }
    }
    bounded.response
}

pub(crate) fn failure(status: Status, index: u16) -> Response {
    Response {
        status,
        index,
        ..Response::default()
    }
}

/// A response that takes varbinds while snmpd would still accept it.
#[derive(Default)]
struct BoundedResponse {
    response: Response,
    octets: usize,
}

impl BoundedResponse {
    fn add(&mut self, varbind: VarBind) -> bool {
        self.octets += encoded_len(&varbind);
        let fits = self.octets <= ROOM_FOR_VARBINDS;
        if fits {
            self.response.varbinds.push(varbind);
        }
        fits
    }
}

/// Keeps the phases of a SET in order, whatever the master sends (section 7.3.1).
#[derive(Default)]
pub(crate) struct SetPhases {
    open: Option<(u32, Phase)>,
    /// snmpd resends a PDU that is slow to be answered. A phase must not run twice for that.
    last: Option<Answered>,
}

struct Answered {
    header: Header,
    kind: Discriminant<Body>,
    response: Response,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Tested,
    Committed,
    Failed,
}

impl SetPhases {
    /// Runs the phase that `body` asks for. CleanupSet has no response.
    pub(crate) fn step(
        &mut self,
        header: Header,
        body: &Body,
        handler: &mut impl Handler,
        now: Instant,
    ) -> Option<Response> {
        let kind = std::mem::discriminant(body);
        if let Some(last) = &self.last
            && last.header == header
            && last.kind == kind
        {
            return Some(last.response.clone());
        }
        let phase = self
            .open
            .filter(|(id, _)| *id == header.transaction)
            .map(|(_, phase)| phase);
        let out_of_order = |status| {
            Err(SetError {
                status,
                position: 0,
            })
        };
        let result = match (body, phase) {
            (Body::TestSet(varbinds), _) => {
                self.finish(handler, now);
                self.enter(header, Phase::Tested, handler.test(varbinds))
            }
            (Body::CommitSet, Some(Phase::Tested)) => {
                self.enter(header, Phase::Committed, handler.commit())
            }
            (Body::CommitSet, _) => out_of_order(Status::COMMIT_FAILED),
            (Body::UndoSet, None) => out_of_order(Status::UNDO_FAILED),
            (Body::UndoSet, Some(phase)) => {
                let result = if phase == Phase::Committed {
                    handler.undo()
                } else {
                    Ok(())
                };
                self.finish(handler, now);
                result
            }
            (_, phase) => {
                if phase.is_some() {
                    self.finish(handler, now);
                }
                return None;
            }
        };
        let response = result.map_or_else(
            |error| {
                failure(
                    error.status,
                    u16::try_from(error.position + 1).unwrap_or(u16::MAX),
                )
            },
            |()| Response::default(),
        );
        self.last = Some(Answered {
            header,
            kind,
            response: response.clone(),
        });
        Some(response)
    }

    /// The master has gone. snmpd sends CleanupSet before it answers, so no manager has heard noError.
    pub(crate) fn abandon(&mut self, handler: &mut impl Handler, now: Instant) {
        if matches!(self.open, Some((_, Phase::Committed))) {
            // If this fails, the SET stands.
            let _ = handler.undo();
        }
        self.finish(handler, now);
    }

    /// Ends the open SET, if there is one.
    pub(crate) fn finish(&mut self, handler: &mut impl Handler, now: Instant) {
        self.last = None;
        if self.open.take().is_some() {
            handler.cleanup(now);
        }
    }

    fn enter(
        &mut self,
        header: Header,
        phase: Phase,
        result: Result<(), SetError>,
    ) -> Result<(), SetError> {
        self.open = Some((
            header.transaction,
            if result.is_ok() { phase } else { Phase::Failed },
        ));
        result
    }
}
