//! A ping as a series of tests. Tests start on their own clock, beside the reading of earlier ones,
//! so that the distance to the agent does not stretch the interval.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use futures_util::future::{FutureExt, LocalBoxFuture};
use futures_util::stream::{FuturesUnordered, StreamExt};
use mib::Oid;
use mib::objects::*;

use super::Ping;
use super::reading::{self, Probe, Reading, Test};
use super::summary::Summary;
use crate::address::Address;
use crate::interrupt;
use crate::output::{Output, or_dash};
use crate::probe::Polls;
use crate::snmp::{Agent, Assignment, columns, put};

/// The most that pingCtlProbeCount takes.
const PROBES_PER_TEST: usize = 15;
/// The agent keeps this gap between the probes of one test.
const GAP: Duration = Duration::from_millis(20);
const MAX_RUNNING_TESTS: u64 = 64;
/// A test that has ended is watched for duplicates for twice its round trip, within these bounds.
const SHORTEST_LINGER: Duration = Duration::from_millis(30);
const LONGEST_LINGER: Duration = Duration::from_secs(1);

/// A ping that is under way.
pub(super) struct Series<'a> {
    ping: &'a Ping,
    agent: &'a Agent,
    output: Output,
    settings: Vec<Assignment>,
    max_running: usize,
    /// Once a name is resolved, every further test goes to that same address.
    address: Option<Address>,
    /// Probes whose test has been asked for.
    started: usize,
    next_start: Instant,
    /// Tests that have been asked for and have not ended.
    running: usize,
    rows: BTreeMap<Oid, Row>,
    /// Rows to remove beside the next reading.
    finished: Vec<Oid>,
    /// Begins anew with each test.
    polls: Polls,
    probes: Vec<Probe>,
    duplicates: Option<u64>,
}

struct Row {
    test: Test,
    duplicates: u64,
    /// Set when the test ends.
    lingers_until: Option<Instant>,
}

/// The readings of all rows, and when they were asked for.
type Round = (Instant, Vec<Reading>);

impl<'a> Series<'a> {
    pub(super) async fn new(
        ping: &'a Ping,
        agent: &'a Agent,
        output: Output,
        settings: Vec<Assignment>,
    ) -> Result<Self> {
        let mut max_running = 1;
        if ping.interval.is_some() {
            let limit = agent
                .get(&[0], columns![PING_MAX_CONCURRENT_REQUESTS])
                .await?;
            // Half of the agent's slots are left to others. A limit of 0 is none.
            max_running = match limit.number(PING_MAX_CONCURRENT_REQUESTS) {
                Some(0) => MAX_RUNNING_TESTS,
                limit => (limit.unwrap_or(0) / 2).clamp(1, MAX_RUNNING_TESTS),
            };
        }
        agent.prepare_for_rows().await?;
        Ok(Self {
            ping,
            agent,
            output,
            settings,
            max_running: max_running as usize,
            address: ping.target.ip().map(|_| ping.target.clone()),
            started: 0,
            next_start: Instant::now(),
            running: 0,
            rows: BTreeMap::new(),
            finished: Vec::new(),
            polls: Polls::new(Duration::ZERO),
            probes: Vec::new(),
            duplicates: None,
        })
    }

    /// An interrupt ends it after one more reading.
    pub(super) async fn run(mut self) -> Result<Summary> {
        let mut starts = FuturesUnordered::new();
        let mut rounds = FuturesUnordered::new();
        while self.started < self.ping.count as usize || !starts.is_empty() || !self.rows.is_empty()
        {
            if interrupt::is_pending() && rounds.is_empty() {
                break;
            }
            if rounds.is_empty() && !self.rows.is_empty() {
                rounds.push(self.read_rows());
            }
            let until_start = self.next_start.saturating_duration_since(Instant::now());
            tokio::select! {
                () = interrupt::pause(until_start), if self.may_start() => {
                    if !interrupt::is_pending() {
                        starts.push(self.start_test());
                    }
                }
                Some(test) = starts.next() => self.add(test?),
                Some(round) = rounds.next() => self.note(round?).await?,
                else => break,
            }
        }

        ensure!(
            !self.probes.is_empty(),
            "interrupted before a probe had ended"
        );
        self.probes.sort_by_key(|probe| probe.sequence);
        Ok(Summary::new(
            self.ping.target.clone(),
            self.address,
            self.probes,
            self.duplicates,
        ))
    }

    fn may_start(&self) -> bool {
        let is_resolving = self.address.is_none() && self.running > 0;
        self.started < self.ping.count as usize
            && self.running < self.max_running
            && !is_resolving
            && !interrupt::is_pending()
    }

    fn start_test(&mut self) -> LocalBoxFuture<'a, Result<Test>> {
        let mut count = PROBES_PER_TEST.min(self.ping.count as usize - self.started);
        if let Some(interval) = self.ping.interval {
            count = 1;
            // After a stall, the probes that are overdue do not leave in a burst.
            self.next_start = (self.next_start + interval).max(Instant::now() + interval / 2);
        }
        let first = self.started + 1;
        self.started += count;
        self.running += 1;

        let agent = self.agent;
        let target = self.target().clone();
        let mut settings = self.settings.clone();
        settings.push(put(PING_CTL_PROBE_COUNT, count as u32));
        async move {
            settings.extend(
                target
                    .assign(agent, PING_CTL_TARGET_ADDRESS_TYPE, PING_CTL_TARGET_ADDRESS)
                    .await?,
            );
            let row = agent.create_test(PING_CTL_ROW_STATUS, settings).await?;
            Ok(Test {
                row,
                first,
                count,
                seen: 0,
            })
        }
        .boxed_local()
    }

    fn add(&mut self, test: Test) {
        self.polls = Polls::new(self.ping.wait * test.count as u32);
        let row = Row {
            test,
            duplicates: 0,
            lingers_until: None,
        };
        self.rows.insert(row.test.row.clone(), row);
    }

    fn read_rows(&mut self) -> LocalBoxFuture<'a, Result<Round>> {
        let agent = self.agent;
        let polls = self.polls;
        let tests = Vec::from_iter(self.rows.values().map(|row| row.test.clone()));
        let finished = std::mem::take(&mut self.finished);
        async move {
            polls.pause().await?;
            let asked = Instant::now();
            let removal = agent.remove_tests(PING_CTL_ROW_STATUS, &finished);
            let (readings, ()) = tokio::try_join!(reading::read(agent, &tests), removal)?;
            Ok((asked, readings))
        }
        .boxed_local()
    }

    async fn note(&mut self, (asked, mut readings): Round) -> Result<()> {
        readings.sort_by_key(|reading| self.rows[&reading.row].test.first);
        for reading in readings {
            let Some(mut row) = self.rows.remove(&reading.row) else {
                continue;
            };
            self.note_test(&mut row, reading).await?;
            if row.lingers_until.is_some_and(|end| end <= asked) {
                self.finished.push(row.test.row);
            } else {
                self.rows.insert(row.test.row.clone(), row);
            }
        }
        Ok(())
    }

    async fn note_test(&mut self, row: &mut Row, reading: Reading) -> Result<()> {
        if self.address.is_none() {
            self.address = reading.address;
        }
        for probe in reading.probes {
            self.note_probe(&row.test.row, probe).await?;
            row.test.seen += 1;
        }
        if let Some(total) = reading.duplicates {
            self.note_duplicates(&row.test, total.saturating_sub(row.duplicates))?;
            row.duplicates = total;
        }

        let Test { seen, count, .. } = row.test;
        if seen < count {
            ensure!(
                reading.is_running,
                "the agent ended the test after {seen} of {count} probes"
            );
        } else if row.lingers_until.is_none() {
            let rtt = self.probes.last().and_then(|probe| probe.rtt_ms);
            let rtt = Duration::from_secs_f64(rtt.map_or(0.0, |rtt| rtt.millis() / 1000.0));
            row.lingers_until =
                Some(Instant::now() + (2 * rtt).clamp(SHORTEST_LINGER, LONGEST_LINGER));
            self.running -= 1;
            if self.ping.interval.is_none() {
                self.next_start = Instant::now() + GAP;
            }
        }
        Ok(())
    }

    async fn note_probe(&mut self, row: &[u32], probe: Probe) -> Result<()> {
        let name = &self.ping.target;
        if !probe.status.was_sent() {
            let reason = probe
                .status
                .explain(self.agent, row, PROBE_PING_LAST_FAILURE);
            bail!("{name}: {}", reason.await?);
        }
        if self.probes.is_empty() {
            if self.address.is_none() {
                // The name may have resolved between the reading of the test and that of its history.
                let kind = PING_RESULTS_IP_TARGET_ADDRESS_TYPE;
                let octets = PING_RESULTS_IP_TARGET_ADDRESS;
                let record = self.agent.get(row, columns![kind, octets]).await?;
                self.address = Address::read(&record, kind, octets);
            }
            let address = or_dash(self.address.as_ref());
            let size = self.ping.data_size();
            self.output
                .line(format!("PING {name} ({address}): {size} data bytes"))?;
        }
        self.output.line(probe.line(self.target()))?;
        self.probes.push(probe);
        Ok(())
    }

    /// The agent counts them by the test, so only a test of one probe tells whose they are.
    fn note_duplicates(&mut self, test: &Test, new: u64) -> Result<()> {
        self.duplicates = Some(self.duplicates.unwrap_or(0).saturating_add(new));
        if new > 0 {
            let replies = if new == 1 { "reply" } else { "replies" };
            let mut line = format!("{new} duplicate {replies} from {}", self.target());
            if test.count == 1 {
                line += &format!(": seq={}", test.first);
            }
            self.output.line(line + " (DUP!)")?;
        }
        Ok(())
    }

    fn target(&self) -> &Address {
        self.address.as_ref().unwrap_or(&self.ping.target)
    }
}
