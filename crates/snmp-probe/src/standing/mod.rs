//! The tests that stand in the agent's tables, in one shape for `tests`, `watch` and `check`.

mod filter;
mod incident;
mod incident_log;
mod key;
mod reading;
mod results;
mod scan;
mod subject;
mod test;

use std::ops::Range;

use anyhow::{Result, ensure};
use jiff::Timestamp;
use mib::objects::*;
use mib::standing::{DECLARED_OWNER, TestKind};

pub(crate) use self::filter::Filter;
pub(crate) use self::incident::{Incident, IncidentSizes, Phase, incident_in, more_incidents};
pub(crate) use self::key::Key;
pub(crate) use self::reading::Detail;
pub(crate) use self::results::{Sample, State, Totals};
pub(crate) use self::scan::Scan;
pub(crate) use self::subject::{Subject, SubjectColumns};
pub(crate) use self::test::{IN_MAINTENANCE, Order, STALE, Test, direction, verdict_word};
use crate::probe::Status;
use crate::snmp::{Agent, Record, RowRequest, Walk, columns, time_of};
use crate::units;

/// How many tests there are, and how many of them have a problem.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub tests: usize,
    pub problems: usize,
    /// How many go to their name's last good address.
    pub stale: usize,
}

impl Counts {
    /// Of tests that have been read.
    pub(crate) fn of(tests: &[Test]) -> Self {
        Self {
            tests: tests.len(),
            problems: tests.iter().filter(|test| test.problem.is_some()).count(),
            stale: tests.iter().filter(|test| test.stale_address).count(),
        }
    }
}

impl std::fmt::Display for Counts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let tests = units::counted(self.tests, "test");
        match self.problems {
            0 => write!(f, "{tests}, no problems"),
            count => write!(f, "{tests}, {}", units::counted(count, "problem")),
        }?;
        if self.stale > 0 {
            write!(f, ", {} {STALE}", self.stale)?;
        }
        Ok(())
    }
}

/// An agent's tests.
pub(crate) struct Standing<'a> {
    pub agent: &'a Agent,
    /// Absent if the agent shows no summary. Problems are then judged here, by the latest results.
    pub summary: Option<Counts>,
    /// Absent if the agent is of a release without incidents.
    open_incidents: Option<u64>,
}

impl<'a> Standing<'a> {
    /// Reads the summary's counts.
    pub(crate) async fn open(agent: &'a Agent) -> Result<Self> {
        let (standing, _) = Self::open_at(agent, 0..0).await?;
        Ok(standing)
    }

    /// Also gives the tests at these `positions` of the agent's list, from the same request.
    pub(crate) async fn open_at(
        agent: &'a Agent,
        positions: Range<usize>,
    ) -> Result<(Self, Vec<Key>)> {
        let ranks = Vec::from_iter(positions.map(|position| [(position as u32).saturating_add(1)]));
        let listed = columns![
            PROBE_LISTED_KIND,
            PROBE_LISTED_INSTANCE,
            PROBE_LISTED_OWNER,
            PROBE_LISTED_NAME
        ];
        let counts = columns![
            PROBE_SUMMARY_TESTS,
            PROBE_SUMMARY_PROBLEMS,
            PROBE_SUMMARY_STALE_ADDRESSES,
            PROBE_INCIDENTS_OPEN
        ];
        let mut rows: Vec<RowRequest<'_>> = vec![(&[0], counts)];
        for rank in &ranks {
            rows.push((rank, listed));
        }
        let records = agent.get_rows(&rows).await?;

        let tests = records[0].number(PROBE_SUMMARY_TESTS);
        let problems = records[0].number(PROBE_SUMMARY_PROBLEMS);
        let summary = tests.zip(problems).map(|(tests, problems)| Counts {
            tests: tests as usize,
            problems: problems as usize,
            stale: records[0]
                .number(PROBE_SUMMARY_STALE_ADDRESSES)
                .unwrap_or(0) as usize,
        });
        let keys = records[1..].iter().filter_map(listed_key).collect();
        let standing = Self {
            agent,
            summary,
            open_incidents: records[0].number(PROBE_INCIDENTS_OPEN),
        };
        Ok((standing, keys))
    }

    /// Whether the agent groups problems into incidents. An older release does not.
    pub(crate) fn has_incidents(&self) -> bool {
        self.open_incidents.is_some()
    }

    /// All open incidents. It takes no request while there is none.
    pub(crate) async fn incident_sizes(&self) -> Result<IncidentSizes> {
        match self.open_incidents {
            Some(1..) => IncidentSizes::read(self.agent).await,
            Some(0) | None => Ok(IncidentSizes::default()),
        }
    }

    /// An agent that is gone must not read as one without tests.
    pub(crate) async fn ensure_served(&self) -> Result<()> {
        ensure!(
            self.summary.is_some()
                || self.agent.shows(PING_MIB.oid).await?
                || self.agent.shows(TRACE_ROUTE_MIB.oid).await?,
            "the agent shows neither DISMAN-PING-MIB nor DISMAN-TRACEROUTE-MIB; see `snmp-probe doctor`"
        );
        Ok(())
    }

    /// A pass over all kinds of tests.
    pub(crate) fn scan(&self, filter: &Filter) -> Result<Scan> {
        ensure!(
            self.summary.is_some() || filter.group.is_none(),
            "groups need SNMP-PROBE-MIB's summary, which the agent does not show; see `snmp-probe doctor`"
        );
        Ok(Scan::new(TestKind::ALL, filter, self.summary.is_some()))
    }

    /// Every test that `filter` accepts: problems first, and each part by name.
    pub(crate) async fn all(&self, filter: &Filter) -> Result<Vec<Test>> {
        let keys = self.scan(filter)?.finish(self.agent).await?;
        if keys.is_empty() {
            self.ensure_served().await?;
        }
        self.sorted(&keys, filter).await
    }

    /// Those of them that have a problem. With a summary, the others are not read.
    pub(crate) async fn problems(&self, filter: &Filter) -> Result<Vec<Test>> {
        let mut tests = if self.summary.is_some() {
            let indexes = self.agent.indexes(Self::problem_walk()).await?;
            let keys = Vec::from_iter(indexes.iter().filter_map(|index| Key::of_problem(index)));
            self.sorted(&keys, filter).await?
        } else {
            self.all(filter).await?
        };
        tests.retain(|test| test.problem.is_some());
        Ok(tests)
    }

    /// A walk whose indexes [`Key::of_problem`] takes.
    pub(crate) fn problem_walk() -> Walk {
        Walk::new(PROBE_PROBLEM_STATE.object.oid, &[])
    }

    /// The tests that are called `name` or `owner/name`. Among pings and traces, the
    /// configuration file's hide those of other owners, which spares a walk of large tables.
    pub(crate) async fn named(&self, name: &str, kinds: &[TestKind]) -> Result<Vec<Test>> {
        const MAX_INDEX_OCTETS: usize = 32;
        let (numbered, by_name): (Vec<TestKind>, Vec<TestKind>) =
            kinds.iter().partition(|kind| kind.is_numbered());
        let mut guesses = vec![(DECLARED_OWNER, name)];
        guesses.extend(name.split_once('/'));
        guesses.retain(|(owner, name)| owner.len().max(name.len()) <= MAX_INDEX_OCTETS);
        let mut keys = Vec::new();
        for kind in &by_name {
            for (owner, name) in &guesses {
                keys.push(Key::new(*kind, 0, owner.as_bytes(), name.as_bytes()));
            }
        }
        let everything = Filter::default();
        let all_of = |kinds| Scan::new(kinds, &everything, false).finish(self.agent);
        keys.extend(all_of(&numbered).await?);

        let mut found = self.read(&keys, Detail::Identity).await?;
        found.retain(|test| test.is_called(name));
        let mut keys = Vec::from_iter(found.into_iter().map(|test| test.key));
        if keys.iter().all(|key| key.kind.is_numbered()) {
            let others = all_of(&by_name).await?;
            let is_named = |key: &Key| {
                key.names()
                    .is_some_and(|[owner, own]| own == name || format!("{owner}/{own}") == name)
            };
            keys.extend(others.into_iter().filter(is_named));
        }
        self.sorted(&keys, &everything).await
    }

    async fn sorted(&self, keys: &[Key], filter: &Filter) -> Result<Vec<Test>> {
        let mut tests = self.read(keys, Detail::Results).await?;
        tests.retain(|test| test.passes(filter));
        tests.sort_by_cached_key(|test| (test.problem.is_none(), test.order()));
        self.find_traces_that_cannot_run(&mut tests).await?;
        self.explain_problems(&mut tests).await?;
        Ok(tests)
    }

    /// In the order of `keys`, without the tests that have gone.
    pub(crate) async fn read(&self, keys: &[Key], detail: Detail) -> Result<Vec<Test>> {
        let kinds = TestKind::ALL.iter();
        let wanted = Vec::from_iter(kinds.map(|kind| reading::wanted(*kind, detail)));
        let mut tests = Vec::new();
        // A few requests' worth at a time, since records take more memory than tests.
        for keys in keys.chunks(1000) {
            let rows = Vec::from_iter(
                keys.iter()
                    .map(|key| (&key.index[..], &wanted[key.kind.position()][..])),
            );
            for (key, record) in keys.iter().zip(self.agent.get_rows(&rows).await?) {
                if let Some(mut test) = reading::test(key, &record) {
                    test.judge(self.summary.is_some());
                    tests.push(test);
                }
            }
        }
        Ok(tests)
    }

    /// Where the agent gives no verdict, only a trace's history tells this from a broken path.
    /// Each such trace costs a walk.
    pub(crate) async fn find_traces_that_cannot_run(&self, tests: &mut [Test]) -> Result<()> {
        for test in tests {
            let is_in_doubt = test.kind == TestKind::Trace
                && test.verdict.is_none()
                && matches!(test.results.state, State::Unreached | State::Unknown);
            if is_in_doubt
                && let Some(status) =
                    Status::of_last_trace_probe(self.agent, &test.key.index).await?
                && !status.was_sent()
            {
                test.results.state = State::Error;
                test.judge(self.summary.is_some());
            }
        }
        Ok(())
    }

    async fn explain_problems(&self, tests: &mut [Test]) -> Result<()> {
        let is_troubled = |test: &&mut Test| test.problem.is_some() && test.verdict.is_some();
        let troubled = Vec::from_iter(tests.iter_mut().filter(is_troubled));
        let index = |test: &&mut Test| test.kind.problem_index(&test.key.index);
        let indexes = Vec::from_iter(troubled.iter().map(index));
        let wanted = columns![
            PROBE_PROBLEM_SINCE,
            PROBE_PROBLEM_REASON,
            PROBE_PROBLEM_INCIDENT
        ];
        let records = self.agent.get_all(&indexes, wanted).await?;
        for (test, record) in troubled.into_iter().zip(records) {
            test.since = record.time(PROBE_PROBLEM_SINCE).map(units::time);
            test.reason = record.nonempty_text(PROBE_PROBLEM_REASON);
            test.incident = incident_in(&record, PROBE_PROBLEM_INCIDENT);
        }
        Ok(())
    }
}

/// The time by the agent's clock, which is that of its logs. Absent if it shows no log.
pub(crate) async fn agent_time(agent: &Agent) -> Result<Option<Timestamp>> {
    let mut latest = None;
    let note = |_, end| {
        latest = time_of(&end);
        true
    };
    agent
        .walk(Walk::new(PROBE_RUN_END.object.oid, &[]), note)
        .await?;
    Ok(latest)
}

fn listed_key(record: &Record) -> Option<Key> {
    Some(Key::new(
        TestKind::from_number(record.integer(PROBE_LISTED_KIND)?)?,
        record.number(PROBE_LISTED_INSTANCE)? as u32,
        record.octets(PROBE_LISTED_OWNER)?,
        record.octets(PROBE_LISTED_NAME)?,
    ))
}
