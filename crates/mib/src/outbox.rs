//! Notifications that wait for the master.

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Instant;

use subagent::{Value, VarBind};
use tracing::warn;

use crate::{Counters, IntoValue, Notification, Times};

const CAPACITY: usize = 10_000;
const SYS_UP_TIME: &[u32] = &[1, 3, 6, 1, 2, 1, 1, 3, 0];
const SNMP_TRAP_OID: &[u32] = &[1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0];

pub(crate) struct Outbox {
    waiting: VecDeque<(Instant, Vec<VarBind>)>,
    overflowed: bool,
    counters: Rc<Counters>,
}

impl Outbox {
    pub(crate) fn new(counters: Rc<Counters>) -> Self {
        Self {
            waiting: VecDeque::new(),
            overflowed: false,
            counters,
        }
    }

    /// When full, the oldest goes: a manager needs the present state most.
    pub(crate) fn push(
        &mut self,
        notification: &Notification,
        objects: Vec<VarBind>,
        now: Instant,
    ) {
        if self.waiting.len() == CAPACITY {
            self.waiting.pop_front();
            self.counters
                .notifications_dropped
                .update(|count| count + 1);
            if !std::mem::replace(&mut self.overflowed, true) {
                warn!("{CAPACITY} notifications are waiting for snmpd; dropping the oldest");
            }
        }
        let name = VarBind {
            name: SNMP_TRAP_OID.to_vec(),
            value: Value::Oid(notification.oid.to_vec()),
        };
        self.waiting
            .push_back((now, [name].into_iter().chain(objects).collect()));
    }

    /// The oldest notification, stamped with the time of its event.
    pub(crate) fn pop(&mut self, times: &Times) -> Option<Vec<VarBind>> {
        let (raised, mut varbinds) = self.waiting.pop_front()?;
        self.overflowed &= !self.waiting.is_empty();
        varbinds.insert(
            0,
            VarBind {
                name: SYS_UP_TIME.to_vec(),
                value: raised.into_value(times),
            },
        );
        Some(varbinds)
    }
}
