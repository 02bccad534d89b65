//! Puts a configuration in force, at the start and at each reload.

use std::error::Error;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use mib::{Agent, Store};
use tokio::sync::Notify;
use tracing::{error, info, warn};

use crate::config::{Config, Hpr, Kind, Test};
use crate::health::Health;
use crate::host_checks;
use crate::log::Log;
use crate::modules::Engines;
use crate::numbers::Numbers;

/// What a running daemon has beside its agent.
pub(crate) struct Daemon {
    pub engines: Engines,
    log: Log,
    numbers: Numbers,
    state_dir: PathBuf,
    /// These two are read only at the start.
    hpr: Option<Hpr>,
    capture_threads: NonZeroU16,
}

impl Daemon {
    /// The agent has every module, the rows of the store in `state_dir`, and those of `config`.
    pub(crate) fn start(
        config: &Config,
        state_dir: &Path,
        log: Log,
        wake: &Arc<Notify>,
    ) -> Result<(Self, Agent), Box<dyn Error>> {
        let now = Instant::now();
        let store =
            Store::open(state_dir).map_err(|error| format!("cannot open the store {error}"))?;
        let engines = Engines::start(config, &store, wake, now)?;
        let mut agent = Agent::new(store, config.limits.rows_per_table, now);
        engines.add_modules(&mut agent, config, now)?;
        let mut daemon = Self {
            engines,
            log,
            numbers: Numbers::open(state_dir),
            state_dir: state_dir.to_owned(),
            hpr: config.hpr.clone(),
            capture_threads: config.rmon.capture_threads,
        };
        daemon.declare(&config.tests, &mut agent, now);
        daemon.check_host(config, &mut agent, now);
        Ok((daemon, agent))
    }

    /// Whatever has not changed runs on.
    pub(crate) fn reload(&mut self, config: &Config, agent: &mut Agent, now: Instant) {
        self.log.set_level(config.log_level);
        for warning in &config.warnings {
            warn!("{warning}");
        }
        self.engines.reconfigure(agent, config, now);
        self.declare(&config.tests, agent, now);
        self.check_host(config, agent, now);
        if config.hpr != self.hpr {
            warn!("[hpr] has changed, which takes a restart");
        }
        if config.rmon.capture_threads != self.capture_threads {
            warn!("[rmon] capture_threads has changed, which takes a restart");
        }
        info!("reloaded the configuration");
    }

    fn check_host(&self, config: &Config, agent: &mut Agent, now: Instant) {
        for warning in host_checks::warnings(&config.needs, &self.state_dir) {
            warn!("{warning}");
        }
        agent.with_module(now, |health: &mut Health, _| {
            health.check_host_for(config.needs.clone(), self.state_dir.clone());
        });
    }

    fn declare(&mut self, tests: &[Test], agent: &mut Agent, now: Instant) {
        let mut added = 0;
        let mut removed = 0;
        for kind in Kind::all() {
            let tests: Vec<&Test> = tests.iter().filter(|test| test.kind == kind).collect();
            let numbers = if kind.is_numbered() {
                self.numbers.assign(kind, &tests, agent)
            } else {
                vec![Some(0); tests.len()]
            };
            let mut rows = Vec::new();
            for (test, number) in tests.iter().zip(numbers) {
                match number {
                    Some(number) => rows.extend(test.rows(number)),
                    None => error!(
                        "the {} {:?} cannot run: its table has no index left",
                        kind.key(),
                        test.name
                    ),
                }
            }
            let (came, went) = agent.declare(kind.entries(), rows, now);
            added += came;
            removed += went;
        }
        self.numbers.save();
        if added + removed > 0 {
            info!("the configuration has added {added} rows and removed {removed}");
        }
    }
}
