//! The log on stderr, whose level a reload can change.

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Registry, fmt, reload};

/// What the names of our crates begin with. The debug lines of others may hold a community.
const OWN_CRATES: [&str; 7] = [
    "disman",
    "measure",
    "mib",
    "standing",
    "rmon",
    "snmp_probed",
    "subagent",
];

/// A handle to the one log of the process.
pub(crate) struct Log(reload::Handle<Targets, Registry>);

impl Log {
    pub(crate) fn start(level: Level) -> Self {
        let (filter, handle) = reload::Layer::new(filter(level));
        let lines = fmt::layer()
            .with_writer(std::io::stderr)
            .with_target(false)
            .log_internal_errors(false);
        tracing_subscriber::registry()
            .with(filter)
            .with(lines)
            .init();
        Self(handle)
    }

    pub(crate) fn set_level(&self, level: Level) {
        // This fails only once the subscriber is gone, and that lives as long as the process.
        let _ = self.0.reload(filter(level));
    }
}

fn filter(level: Level) -> Targets {
    Targets::new()
        .with_default(level.min(Level::INFO))
        .with_targets(OWN_CRATES.map(|name| (name, level)))
}
