//! The MIB crates, and the engines that they share.

use std::error::Error;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use disman::{HistoryBudget, Services};
use measure::capture::Captures;
use measure::{Engine, TargetPolicy};
use mib::{Agent, Leases, Store, StoreError};
use mib_hpr::HprMib;
use mib_nslookup::LookupMib;
use mib_ping::PingMib;
use mib_remops::RemopsMib;
use mib_rmon::RmonMib;
use mib_rmon2::Rmon2Mib;
use mib_sspm::SspmMib;
use mib_traceroute::TraceRouteMib;
use standing::{StandingMib, StandingTests};
use tokio::sync::Notify;

use crate::config::{Config, Hpr, Rmon};
use crate::health::Health;

/// What the modules measure with.
pub(crate) struct Engines {
    pub standing: StandingTests,
    policy: Arc<TargetPolicy>,
    services: Services,
    captures: Rc<Captures>,
    /// Whether the modules only judge rows, and must start nothing.
    is_for_review: bool,
}

/// An agent with every module, which can judge the declared rows beside a running daemon.
pub(crate) fn for_review(config: &Config) -> Result<Agent, Box<dyn Error>> {
    let now = Instant::now();
    let policy = policy_of(config);
    let engines = Engines {
        standing: StandingTests::default(),
        services: services(Engine::idle(Arc::clone(&policy)), config, &Arc::default()),
        policy,
        captures: Rc::new(Captures::new(Vec::new(), config.rmon.capture_threads)?),
        is_for_review: true,
    };
    let mut agent = Agent::for_review(config.limits.rows_per_table, now);
    engines.add_modules(&mut agent, config, now)?;
    Ok(agent)
}

impl Engines {
    pub(crate) fn start(
        config: &Config,
        store: &Store,
        wake: &Arc<Notify>,
        now: Instant,
    ) -> Result<Self, Box<dyn Error>> {
        let policy = policy_of(config);
        let engine = Engine::spawn(Arc::clone(&policy), config.limits.rate, Arc::clone(wake))
            .map_err(|error| format!("cannot start the probe engine: {error}"))?;
        let own_wake = Arc::clone(wake);
        let standing = StandingTests::open(store, &engine, move || own_wake.notify_one(), now);
        standing.set_history_limit(config.history_mib, now);
        standing.set_log_capacity(config.limits.outage_log_entries);
        let captures = Captures::new(config.replays.clone(), config.rmon.capture_threads)?;
        Ok(Self {
            standing,
            policy,
            services: services(engine, config, wake),
            captures: Rc::new(captures),
            is_for_review: false,
        })
    }

    /// Each module is handed its stored rows as it is added.
    pub(crate) fn add_modules(
        &self,
        agent: &mut Agent,
        config: &Config,
        now: Instant,
    ) -> Result<(), StoreError> {
        let Self {
            standing,
            policy,
            services,
            captures,
            ..
        } = self;
        let wake = &services.wake;

        let concurrent_tests = config.limits.concurrent_tests;
        let mut ping = PingMib::new(services).with_standing(standing);
        ping.set_concurrent_tests(concurrent_tests);
        agent.add(ping, now)?;
        let mut trace = TraceRouteMib::new(services).with_standing(standing);
        trace.set_concurrent_tests(concurrent_tests);
        agent.add(trace, now)?;
        let mut lookup = LookupMib::new(services);
        lookup.set_concurrent_tests(concurrent_tests);
        agent.add(lookup, now)?;
        let mut remops = RemopsMib::new(services);
        remops.set_concurrent_tests(concurrent_tests);
        agent.add(remops, now)?;

        let fill_urls = config.targets.fill_urls.clone();
        let sspm = SspmMib::new(policy, fill_urls, config.limits.rate, wake)
            .with_standing(standing)
            .with_counters(services.engine.counters());
        agent.add(sspm, now)?;

        let (rmon_settings, hpr_settings) = if self.is_for_review {
            (config.rmon.settings_for_review(), None)
        } else {
            (
                config.rmon.settings(),
                config.hpr.as_ref().map(Hpr::settings),
            )
        };
        let rmon = RmonMib::new(rmon_settings, captures, wake, now);
        let rmon2 = Rmon2Mib::new(config.rmon.ip_settings(), captures, rmon.memory(), now)
            .with_standing(standing);
        agent.add(rmon, now)?;
        agent.add(rmon2, now)?;
        let hpr = HprMib::new(hpr_settings, captures, now).following_files(captures);
        agent.add(hpr, now)?;

        // After the modules that report to it, so that it sees their results in the same poll.
        agent.add(StandingMib::new(standing), now)?;
        agent.add(Leases::default(), now)?;
        let health = Health::new(services, Rc::clone(captures), agent.counters(), now);
        agent.add(health, now)
    }

    /// Puts in force all that a reload can change, but for the declared rows.
    pub(crate) fn reconfigure(&self, agent: &mut Agent, config: &Config, now: Instant) {
        let limits = &config.limits;
        self.policy.replace(config.targets.lists.clone());
        agent.set_rows_per_table(limits.rows_per_table);
        self.services.engine.set_rate_limit(limits.rate);
        self.standing.set_log_capacity(limits.outage_log_entries);
        self.standing.set_history_limit(config.history_mib, now);
        self.services
            .history_budget
            .set_limit(limits.extra_history_rows);

        agent.with_module(now, |mib: &mut SspmMib, _| {
            mib.set_fill_urls(config.targets.fill_urls.clone());
            mib.set_rate_limit(limits.rate);
        });

        let tests = limits.concurrent_tests;
        agent.with_module(now, |mib: &mut PingMib, _| mib.set_concurrent_tests(tests));
        agent.with_module(now, |mib: &mut TraceRouteMib, _| {
            mib.set_concurrent_tests(tests)
        });
        agent.with_module(now, |mib: &mut LookupMib, _| {
            mib.set_concurrent_tests(tests)
        });
        agent.with_module(now, |mib: &mut RemopsMib, _| {
            mib.set_concurrent_tests(tests)
        });

        self.captures.set_replays(config.replays.clone());
        reconfigure_rmon(agent, &config.rmon, now);
        agent.with_module(now, |mib: &mut Rmon2Mib, _| {
            mib.reconfigure(config.rmon.ip_settings(), now)
        });
    }
}

/// Also for when the name of a trap sink or of the alarms' agent has resolved at last.
pub(crate) fn reconfigure_rmon(agent: &mut Agent, rmon: &Rmon, now: Instant) {
    agent.with_module(now, |mib: &mut RmonMib, context| {
        mib.reload(rmon.settings(), context)
    });
}

fn policy_of(config: &Config) -> Arc<TargetPolicy> {
    let policy = Arc::<TargetPolicy>::default();
    policy.replace(config.targets.lists.clone());
    policy
}

fn services(engine: Engine, config: &Config, wake: &Arc<Notify>) -> Services {
    Services {
        engine,
        history_budget: Rc::new(HistoryBudget::new(config.limits.extra_history_rows)),
        wake: Arc::clone(wake),
    }
}
