//! What a session needs from whoever owns the objects.

use std::time::Instant;

use crate::{Oid, SearchRange, Status, Uptime, Value, VarBind};

/// A subtree to register. It is also announced in the master's sysORTable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subtree {
    /// The MIB module's, for the log and for sysORTable.
    pub name: &'static str,
    /// Its root.
    pub oid: &'static [u32],
}

/// Why a phase of a SET failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SetError {
    /// What the manager is told.
    pub status: Status,
    /// The varbind at fault, counted from 0.
    pub position: usize,
}

/// No method may wait for the network: snmpd stalls while we do.
///
/// A SET is `test`, then perhaps `commit`, then perhaps `undo`, and always ends with `cleanup`,
/// even where the master sends no CleanupSet or goes away.
pub trait Handler {
    /// What to register, each time that a session opens.
    fn subtrees(&self) -> Vec<Subtree>;

    /// The regions by which `subtree` is registered.
    fn regions(&self, subtree: Subtree) -> Vec<Oid> {
        vec![subtree.oid.to_vec()]
    }

    /// The value of an instance, or the exception that stands for it.
    fn get(&self, name: &[u32], now: Instant) -> Value;

    /// Whether a [`get`](Self::get) since the last call has begun work in the background. Its
    /// request is then put aside, and asked again after each [`poll`](Self::poll).
    fn take_postponement(&mut self) -> bool {
        false
    }

    /// The first instance after `start`, or at it if `include`.
    fn next(&self, start: &[u32], include: bool, now: Instant) -> Option<VarBind>;

    /// The first instance in `range`. A handler can save work by not searching past its end.
    fn next_in(&self, range: &SearchRange, now: Instant) -> Option<VarBind> {
        let found = self.next(&range.start, range.include, now)?;
        if range.ends_before(&found.name) {
            None
        } else {
            Some(found)
        }
    }

    /// Decides whether the whole SET can be done, and changes nothing.
    fn test(&mut self, varbinds: &[VarBind]) -> Result<(), SetError>;
    /// Makes the tested SET durable.
    fn commit(&mut self) -> Result<(), SetError>;
    /// Takes a committed SET back.
    fn undo(&mut self) -> Result<(), SetError>;
    /// Ends the SET. It takes effect if it stands committed.
    fn cleanup(&mut self, now: Instant);

    /// Called as each session opens.
    fn set_uptime(&mut self, uptime: Uptime);

    /// Does whatever has become due in the background.
    fn poll(&mut self, now: Instant);

    /// When `poll` has something to do, even if nobody wakes the driver.
    fn deadline(&self) -> Option<Instant>;

    /// The varbinds of the oldest notification that is waiting.
    fn take_notification(&mut self, now: Instant) -> Option<Vec<VarBind>>;

    /// The master would not send a notification on. It is not offered again.
    fn notification_refused(&mut self, status: Status);
}
