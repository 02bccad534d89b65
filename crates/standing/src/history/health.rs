//! How history fares on its disk, as its thread tells the main one.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use measure::model::{LogLimit, lock};
use tracing::{error, warn};

/// At its limit, history drops a file every hour for years.
const DROP_WARNING_PERIOD: Duration = Duration::from_secs(86_400);

/// A handle to the figures of probeHistory.
#[derive(Clone, Default)]
pub(crate) struct Health(Arc<Mutex<Figures>>);

#[derive(Default)]
pub(crate) struct Figures {
    pub octets: u64,
    pub files_dropped: u64,
    pub failures: u64,
    pub problem: String,
    failure_lines: LogLimit,
    drop_lines: Option<LogLimit>,
}

impl Health {
    pub(crate) fn figures(&self) -> MutexGuard<'_, Figures> {
        lock(&self.0)
    }

    pub(super) fn set_size(&self, octets: u64) {
        self.figures().octets = octets;
    }

    pub(super) fn fail(&self, problem: String) {
        let mut figures = self.figures();
        figures.failures += 1;
        figures.problem.clone_from(&problem);
        let admitted = figures.failure_lines.admit(Instant::now());
        drop(figures);
        if let Some(held_back) = admitted {
            error!(held_back, "history: {problem}");
        }
    }

    pub(super) fn count_dropped(&self, cause: &str) {
        let mut figures = self.figures();
        figures.files_dropped += 1;
        let lines = figures
            .drop_lines
            .get_or_insert(LogLimit::new(DROP_WARNING_PERIOD));
        let admitted = lines.admit(Instant::now());
        drop(figures);
        if let Some(held_back) = admitted {
            warn!(
                held_back,
                "{cause}, so its finest and oldest samples go before their time"
            );
        }
    }
}
