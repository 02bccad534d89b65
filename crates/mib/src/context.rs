//! What a module can ask of the agent.

use std::rc::Rc;

use subagent::{Oid, Value, VarBind};

use crate::outbox::Outbox;
use crate::{Notification, Object, Row, Times};

/// What a module is given while it acts. Notifications are queued at once; the other requests are
/// carried out when the module has returned.
pub struct Context<'a> {
    /// The present moment, and the master's uptime.
    pub times: Times,
    outbox: &'a mut Outbox,
    /// The position of the module that is acting.
    pub(crate) module: usize,
    pub(crate) removals: Vec<Rc<Row>>,
    pub(crate) notes: Vec<(Rc<Row>, String)>,
    pub(crate) declarations: Vec<Row>,
    pub(crate) readings: Vec<ReadRequest>,
}

/// A module's wish to read an instance of this agent.
pub(crate) struct ReadRequest {
    pub module: usize,
    pub ticket: u64,
    pub name: Oid,
}

impl<'a> Context<'a> {
    pub(crate) fn new(times: Times, outbox: &'a mut Outbox) -> Self {
        Self {
            times,
            outbox,
            module: 0,
            removals: Vec::new(),
            notes: Vec::new(),
            declarations: Vec::new(),
            readings: Vec::new(),
        }
    }

    /// Sends `notification` about the instance `index`, with the value that `read` gives each of
    /// its objects.
    pub fn notify(
        &mut self,
        notification: &Notification,
        index: &[u32],
        read: impl Fn(&Object, &Times) -> Option<Value>,
    ) {
        self.send(
            notification,
            notification.varbinds(index, |object| read(object, &self.times)),
        );
    }

    /// Sends `notification` with varbinds that the module has put together itself.
    pub fn send(&mut self, notification: &Notification, objects: Vec<VarBind>) {
        self.outbox.push(notification, objects, self.times.now);
    }

    /// Removes a row that the module has already let go of.
    pub fn remove(&mut self, row: Rc<Row>) {
        self.removals.push(row);
    }

    /// Adds a row from [`Row::declared`], at an index that is free.
    pub fn declare(&mut self, row: Row) {
        self.declarations.push(row);
    }

    /// Stores `note` beside `row`, if that is stored at all. The next SET of the row clears it,
    /// unless [`Module::apply`](crate::Module::apply) writes it again.
    pub fn note(&mut self, row: &Rc<Row>, note: &str) {
        if row.is_durable() {
            self.notes.push((Rc::clone(row), note.to_owned()));
        }
    }

    /// Reads any instance of this agent, for [`Module::take_reading`](crate::Module::take_reading).
    pub fn read(&mut self, ticket: u64, name: Oid) {
        self.readings.push(ReadRequest {
            module: self.module,
            ticket,
            name,
        });
    }
}
