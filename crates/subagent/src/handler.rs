//! What a session needs from whoever owns the objects.

use std::time::Instant;

use crate::{Status, Uptime, Value, VarBind};

/// A subtree to register. It is also announced in the master's sysORTable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subtree {
    pub name: &'static str,
    pub oid: &'static [u32],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SetError {
    pub status: Status,
    /// The varbind at fault, counted from 0.
    pub position: usize,
}

/// No method may wait for the network: snmpd stalls while we do.
///
/// A SET is `test`, then perhaps `commit`, then perhaps `undo`, and always ends with `cleanup`,
/// even where the master sends no CleanupSet or goes away.
pub trait Handler {
    fn subtrees(&self) -> Vec<Subtree>;

    /// The value of an instance, or the exception that stands for it.
    fn get(&self, name: &[u32], now: Instant) -> Value;

    /// The first instance after `start`, or at it if `include`.
    fn next(&self, start: &[u32], include: bool, now: Instant) -> Option<VarBind>;

    fn test(&mut self, varbinds: &[VarBind]) -> Result<(), SetError>;
    fn commit(&mut self) -> Result<(), SetError>;
    fn undo(&mut self) -> Result<(), SetError>;
    fn cleanup(&mut self, now: Instant);

    /// Called as each session opens.
    fn set_uptime(&mut self, uptime: Uptime);

    /// Does whatever has become due in the background.
    fn poll(&mut self, now: Instant);

    /// When `poll` has something to do, even if nobody wakes the driver.
    fn deadline(&self) -> Option<Instant>;

    /// The varbinds of the oldest notification that is waiting.
    fn take_notification(&mut self, now: Instant) -> Option<Vec<VarBind>>;

    fn notification_refused(&mut self, status: Status);
}
