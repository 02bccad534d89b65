//! The names of routers. They are looked up while all is well, as a cut may hide the name servers.

use std::net::IpAddr;
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::timeline::LogTime;

const MAX_NAMES: usize = 65_536;
const ASK_AGAIN_AFTER: Duration = Duration::from_secs(3600);
const ASK_AGAIN_WITHOUT_NAME_AFTER: Duration = Duration::from_secs(300);

#[derive(Default)]
pub(crate) struct HopNames(FxHashMap<IpAddr, Name>);

#[derive(Default)]
struct Name {
    text: Option<String>,
    asked_at: LogTime,
    is_awaited: bool,
}

impl HopNames {
    pub(crate) fn get(&self, address: IpAddr) -> Option<&str> {
        self.0.get(&address)?.text.as_deref()
    }

    pub(crate) fn is_awaited(&self, address: IpAddr) -> bool {
        self.0
            .get(&address)
            .is_some_and(|name| name.is_awaited && name.text.is_none())
    }

    /// A lookup that fails leaves the name as it was.
    pub(crate) fn learn(&mut self, address: IpAddr, text: Option<String>) {
        if let Some(name) = self.0.get_mut(&address) {
            name.is_awaited = false;
            name.text = text.or(name.text.take());
        }
    }

    /// Says whether a lookup is due, and then expects its answer.
    pub(super) fn begin_lookup(&mut self, address: IpAddr, now: LogTime) -> bool {
        if self.0.len() >= MAX_NAMES {
            // The queue of lookups is bounded by those that stay.
            self.0.retain(|_, name| name.is_awaited);
        }
        if self.0.len() >= MAX_NAMES {
            return false;
        }
        let name = self.0.entry(address).or_default();
        let holds_for = match name.text {
            Some(_) => ASK_AGAIN_AFTER,
            None => ASK_AGAIN_WITHOUT_NAME_AFTER,
        };
        let is_new = name.asked_at == LogTime::default();
        let is_due = !name.is_awaited && (is_new || now.since(name.asked_at) >= holds_for);
        if is_due {
            (name.asked_at, name.is_awaited) = (now, true);
        }
        is_due
    }
}
