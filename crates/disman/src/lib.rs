//! What the remote-operations MIBs share: addresses, the two life cycles, histories, hop names.

#![forbid(unsafe_code)]

mod address;
mod compat;
mod concurrency;
mod control;
mod egress;
mod flows;
mod history;
mod hop_names;
mod one_shot;
mod outcome;
mod repeating;
mod slots;

use std::rc::Rc;
use std::sync::Arc;

use measure::{Engine, Lookups};
use tokio::sync::Notify;

pub use address::{AddressColumns, Host, address_octets, address_type};
pub use compat::*;
pub use concurrency::ConcurrencyLimit;
pub use control::{is_denied, max_failures, refuse_misc_options, timeout};
pub use egress::{Egress, is_link_local, review_ends};
pub use flows::{flow_columns, flow_totals, within_flows};
pub use history::{History, HistoryBudget};
pub use hop_names::{HopNames, NameAnswer, Names};
pub use one_shot::{Applied, OneShot, OneShots, Stage};
pub use outcome::{Cause, Record, RttColumns, within_buckets};
pub use repeating::{RepeatingTest, Test, Tests};

/// What the daemon gives each of these MIBs.
pub struct Services {
    /// Runs the probes of all of them.
    pub engine: Engine,
    /// The memory that their histories share.
    pub history_budget: Rc<HistoryBudget>,
    /// Has the agent poll its modules.
    pub wake: Arc<Notify>,
}

impl Services {
    /// A pool of its own for one MIB's lookups, whose answers wake the agent.
    pub fn lookups(&self, max_threads: usize) -> Lookups {
        Lookups::new(max_threads, Arc::clone(&self.wake))
    }
}
