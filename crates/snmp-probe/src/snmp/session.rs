//! Requests in any version of SNMP, with answers that fit the path.
//!
//! An answer is one datagram, and is lost with any of its fragments. Reads begin large, and become
//! small once a large one has gone unanswered by an agent that is still there.

use std::cell::Cell;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use async_snmp::{Client, SecurityLevel, VarBind, Version};
use mib::{Object, Oid, Syntax, Value};

use super::agent::RowRequest;
use super::errors::{self, Oversize, Silence};
use super::host_objects::SYS_UP_TIME;
use super::link::{Link, Traffic};

const LARGE_ANSWER_OCTETS: usize = 8192;
/// With the headers, this fits IPv6's least MTU.
const SMALL_ANSWER_OCTETS: usize = 1000;
/// A guess for one varbind of a walk, whose index is not known beforehand.
const WALKED_OCTETS: usize = 80;
/// Where snmpd cuts an answer to GetBulk, by default.
pub(super) const MAX_WALKED: usize = 100;

/// An instance to read.
pub(super) struct Wanted {
    name: Oid,
    syntax: Syntax,
    octets: usize,
}

impl Wanted {
    pub(super) fn new(column: &Object, index: &[u32]) -> Self {
        Self::of_size(column, index, likely_octets(column, index))
    }

    /// For an instance whose varbind is expected to have so many `octets`.
    pub(super) fn of_size(column: &Object, index: &[u32], octets: usize) -> Self {
        Self {
            name: [column.oid, index].concat(),
            syntax: column.syntax,
            octets,
        }
    }
}

/// A guess at the size of a cell's varbind in an answer.
fn likely_octets(column: &Object, index: &[u32]) -> usize {
    const FRAMING: usize = 10;
    let value = match column.syntax {
        Syntax::Octets | Syntax::Text | Syntax::Oid => 24,
        _ => 4,
    };
    FRAMING + column.oid.len() + index.len() + value
}

/// An instance that a walk has come upon. `None` is the end of the agent's view.
pub(super) type Step = Option<(Oid, Value)>;

/// A conversation with one address of an agent.
pub(super) struct Session {
    client: Client<Link>,
    pub traffic: Arc<Traffic>,
    timeout: Duration,
    answer_octets: Cell<usize>,
}

impl Session {
    pub(super) fn new(client: Client<Link>, traffic: Arc<Traffic>, timeout: Duration) -> Self {
        Self {
            client,
            traffic,
            timeout,
            answer_octets: Cell::new(LARGE_ANSWER_OCTETS),
        }
    }

    pub(super) fn address(&self) -> SocketAddr {
        self.client.peer_addr()
    }

    pub(super) fn level(&self) -> Option<SecurityLevel> {
        self.client.security_level()
    }

    pub(super) fn is_v1(&self) -> bool {
        self.client.version() == Version::V1
    }

    /// The smallest exchange. An agent that hides the object has answered too.
    pub(super) async fn greet(&self) -> Result<()> {
        match self.client.get(&to_name(SYS_UP_TIME)).await {
            Err(error) if errors::missing_position(&error).is_none() => Err(errors::explain(error)),
            _ => Ok(()),
        }
    }

    /// How many of the first `rows` fit one answer. At least one.
    pub(super) fn rows_that_fit(&self, rows: &[RowRequest<'_>]) -> usize {
        if self.is_v1() {
            // Each absent cell costs another request, so a long one would be repeated often.
            return 1;
        }
        let mut octets = 0;
        for (count, (index, columns)) in rows.iter().enumerate() {
            for column in *columns {
                octets += likely_octets(column, index);
            }
            if octets > self.answer_octets.get() {
                return count.max(1);
            }
        }
        rows.len()
    }

    /// A value for each of `cells`, in one request if its answer gets through.
    pub(super) async fn get(&self, cells: &[Wanted]) -> Result<Vec<Option<Value>>> {
        if self.is_v1() {
            return self.get_v1(cells).await;
        }
        let mut values = Vec::with_capacity(cells.len());
        let mut room = usize::MAX;
        while values.len() < cells.len() {
            let mut names = Vec::new();
            let mut octets = 0;
            for cell in &cells[values.len()..] {
                if !names.is_empty() && octets + cell.octets > room {
                    break;
                }
                names.push(to_name(&cell.name));
                octets += cell.octets;
            }
            let request = async { self.client.get_many(&names).await.map_err(errors::explain) };
            match self.try_reading(names.len(), request).await? {
                Some(answer) => values.extend(values_of(&names, &answer.varbinds)?),
                None => room = self.shrink(octets),
            }
        }
        Ok(values)
    }

    /// SNMPv1 fails a whole GET for one absent instance, and has no Counter64 (RFC 3584 section 4.2.2).
    async fn get_v1(&self, cells: &[Wanted]) -> Result<Vec<Option<Value>>> {
        let mut asked = Vec::from_iter(0..cells.len());
        asked.retain(|at| cells[*at].syntax != Syntax::Counter64);
        let mut values = vec![None; cells.len()];
        while !asked.is_empty() {
            let names = Vec::from_iter(asked.iter().map(|at| to_name(&cells[*at].name)));
            match self.client.get_many(&names).await {
                Ok(answer) => {
                    for (at, value) in asked.iter().zip(values_of(&names, &answer.varbinds)?) {
                        values[*at] = value;
                    }
                    break;
                }
                Err(error) => match errors::missing_position(&error) {
                    Some(position) if position < asked.len() => drop(asked.remove(position)),
                    _ => return Err(errors::explain(error)),
                },
            }
        }
        Ok(values)
    }

    /// What follows each of `cursors`, up to `depth` steps. At least the first gets a step.
    pub(super) async fn next(&self, cursors: &[Oid], depth: usize) -> Result<Vec<Vec<Step>>> {
        let mut steps = vec![Vec::new(); cursors.len()];
        if self.is_v1() {
            steps[0].push(self.next_v1(&cursors[0]).await?);
            return Ok(steps);
        }

        let mut room = self.answer_octets.get();
        loop {
            let count = (room / WALKED_OCTETS).clamp(1, MAX_WALKED);
            let width = cursors.len().min(count);
            let depth = depth.clamp(1, count / width);
            let names = Vec::from_iter(cursors[..width].iter().map(|cursor| to_name(cursor)));
            let request = async {
                let answer = self.client.get_bulk(&names, 0, depth as u32).await;
                answer.map_err(errors::explain)
            };
            if let Some(varbinds) = self.try_reading(width * depth, request).await? {
                ensure!(
                    !varbinds.is_empty(),
                    "the agent answered a walk with nothing"
                );
                for (position, varbind) in varbinds.iter().enumerate() {
                    steps[position % width].push(step_of(varbind));
                }
                return Ok(steps);
            }
            room = self.shrink(width * depth * WALKED_OCTETS);
        }
    }

    async fn next_v1(&self, cursor: &[u32]) -> Result<Step> {
        match self.client.get_next(&to_name(cursor)).await {
            Ok(answer) => Ok(answer.varbinds.first().and_then(step_of)),
            Err(error) if errors::missing_position(&error).is_some() => Ok(None),
            Err(error) => Err(errors::explain(error)),
        }
    }

    /// Gives `None` if a read of `count` varbinds should be tried again with fewer.
    async fn try_reading<T>(
        &self,
        count: usize,
        request: impl Future<Output = Result<T>>,
    ) -> Result<Option<T>> {
        let answer = if count == 1 {
            Some(request.await)
        } else {
            // Two tries, so that one lost packet does not slow the rest of the command.
            tokio::time::timeout(self.timeout * 2, request).await.ok()
        };
        match answer {
            Some(Ok(answer)) => return Ok(Some(answer)),
            Some(Err(error)) if !error.is::<Silence>() && !error.is::<Oversize>() => {
                return Err(error);
            }
            _ => self.greet().await?,
        }
        ensure!(count > 1, Oversize);
        Ok(None)
    }

    /// The room for the next try, after an answer of about `lost` octets did not come.
    fn shrink(&self, lost: usize) -> usize {
        self.keep_answers_small();
        (lost / 2).min(SMALL_ANSWER_OCTETS)
    }

    pub(super) fn keep_answers_small(&self) {
        self.answer_octets.set(SMALL_ANSWER_OCTETS);
    }

    /// How long an answer should be at most.
    pub(super) fn answer_octets(&self) -> usize {
        self.answer_octets.get()
    }

    pub(super) fn loses_large_answers(&self) -> bool {
        self.answer_octets.get() == SMALL_ANSWER_OCTETS
    }

    /// Repeats one SET at each `period`, for ever, whatever the agent answers.
    pub(super) fn keep_setting(
        &self,
        name: &[u32],
        value: Value,
        period: Duration,
    ) -> impl Future<Output = ()> + Send + use<> {
        let client = self.client.clone();
        let varbinds = [(to_name(name), mib::to_ber(value))];
        async move {
            loop {
                tokio::time::sleep(period).await;
                let _ = client.set_many(&varbinds).await;
            }
        }
    }

    /// One SET. Its error keeps the status and position that the agent gave.
    pub(super) async fn set(&self, varbinds: Vec<(Oid, Value)>) -> async_snmp::Result<()> {
        let encode = |(name, value): (Oid, Value)| (to_name(&name), mib::to_ber(value));
        let varbinds = Vec::from_iter(varbinds.into_iter().map(encode));
        self.client.set_many(&varbinds).await.map(drop)
    }
}

fn to_name(arcs: &[u32]) -> async_snmp::Oid {
    async_snmp::Oid::from_slice(arcs)
}

fn values_of(names: &[async_snmp::Oid], answer: &[VarBind]) -> Result<Vec<Option<Value>>> {
    ensure!(
        answer.iter().map(|varbind| &varbind.oid).eq(names),
        "the agent answered with other objects than were asked for"
    );
    Ok(answer
        .iter()
        .map(|varbind| mib::from_ber(&varbind.value))
        .collect())
}

fn step_of(varbind: &VarBind) -> Step {
    if varbind.value.is_exception() {
        return None;
    }
    let value = mib::from_ber(&varbind.value).unwrap_or(Value::Null);
    Some((varbind.oid.arcs().to_vec(), value))
}
