//! The value of a MaxConcurrentRequests scalar.

use measure::Client;
use mib::{Column, Row};

/// A manager's value wins over the configuration's, and that over the MIB's DEFVAL.
#[derive(Default)]
pub struct ConcurrencyLimit {
    /// What a manager wrote, or else the DEFVAL.
    scalar: u32,
    is_written: bool,
    configured: Option<u32>,
}

impl ConcurrencyLimit {
    /// Takes up the module's scalars, and passes the limit on to `client`.
    pub fn apply(&mut self, scalars: &Row, column: Column<u32>, client: &Client) {
        self.scalar = scalars.get(column);
        self.is_written = scalars.is_written(column);
        client.set_limit(self.get());
    }

    /// Takes up `[limits] concurrent_tests`, and passes the limit on to `client`.
    pub fn configure(&mut self, tests: u32, client: &Client) {
        self.configured = Some(tests);
        client.set_limit(self.get());
    }

    /// The limit in force. 0 means none.
    pub fn get(&self) -> u32 {
        match self.configured {
            Some(tests) if !self.is_written => tests,
            _ => self.scalar,
        }
    }
}
