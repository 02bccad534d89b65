//! sspmSinkTable.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::rc::Rc;
use std::time::{Duration, Instant};

use disman::{AddressColumns, Host};
use measure::stream::{Running, SinkPlan, Streams};
use measure::{Address, Failure, JobId, TargetPolicy, Threshold};
use mib::objects::*;
use mib::{Change, Context, Proposal, Readiness, Refusal, Row, Table};
use tracing::error;

use crate::sources::notify;
use crate::{changed, kind, refuse};

const SENDER: AddressColumns = AddressColumns {
    kind: SSPM_SINK_SOURCE_ADDRESS_TYPE,
    address: SSPM_SINK_SOURCE_ADDRESS,
};

#[derive(Default)]
pub(crate) struct Sinks {
    pub rows: Table<Sink>,
    jobs: BTreeMap<JobId, u32>,
}

pub(crate) struct Sink {
    pub row: Rc<Row>,
    pub job: Option<Running>,
    pub since: Instant,
    pub loss_alarm: Threshold,
    /// Of an active row.
    key: Option<(Address, u32)>,
}

/// Gives the columns their starting values, and checks them.
pub fn complete(
    row: &mut Row,
    will_start: bool,
    policy: &TargetPolicy,
) -> Result<Readiness, Refusal> {
    row.start_at(SSPM_SINK_SOURCE_ADDRESS_TYPE, inet_address_type::UNKNOWN);
    row.start_at(SSPM_SINK_EXPECTED_RATE, 0);
    row.start_at(SSPM_SINK_ENABLE, true);
    row.start_at(SSPM_SINK_EXPECTED_FIRST_SEQUENCE_NUM, 0);
    row.start_at(SSPM_SINK_STORAGE_TYPE, storage_type::NON_VOLATILE);
    row.start_strings_empty();
    let kind = row.get(SSPM_SINK_TYPE);
    if ![0, kind::STAMP, kind::STAMP_ONE_WAY].contains(&kind) {
        return Err(refuse(SSPM_SINK_TYPE, "must be one of the two STAMP types"));
    }
    match SENDER.normalize(row)? {
        Err(lacking) => Ok(Readiness::Lacks(lacking)),
        Ok(Host::Name(_)) => Err(SENDER.refuse("must be an address, not a name")),
        Ok(Host::Address(Address { ip, zone: 1.. })) if !matches!(ip, IpAddr::V6(ip) if ip.is_unicast_link_local()) => {
            Err(SENDER.refuse("can have a zone only if it is link-local IPv6"))
        }
        Ok(Host::Address(sender)) => match policy.check(sender.ip) {
            _ if kind == 0 => Ok(Readiness::Lacks(SSPM_SINK_TYPE.object)),
            // A listener sends nothing.
            Err(failure) if will_start && (failure != Failure::Denied || kind == kind::STAMP) => {
                Err(SENDER.refuse(&format!("cannot be answered: {failure}")))
            }
            _ => Ok(Readiness::Ready),
        },
    }
}

fn key(row: &Row) -> Option<(Address, u32)> {
    Some((
        SENDER.read(row)?.address()?.canonical(),
        row.get(SSPM_SINK_TYPE),
    ))
}

impl Sinks {
    pub(crate) fn review(
        &self,
        proposal: &mut Proposal<'_>,
        policy: &TargetPolicy,
    ) -> Result<Readiness, Refusal> {
        proposal.freeze_while_active(&[PROBE_SINK_CTL_LOSS_THRESHOLD.object])?;
        let will_start = proposal.will_be_active && !proposal.was_active();
        let readiness = complete(&mut proposal.row, will_start, policy)?;
        let Some(own) = key(&proposal.row).filter(|_| will_start) else {
            return Ok(readiness);
        };
        let is_kept =
            |index: &[u32]| changed(proposal.earlier, SSPM_SINK_ENTRY, index[0]).is_none();
        let mut new = proposal
            .earlier
            .iter()
            .filter(|it| it.entry == SSPM_SINK_ENTRY)
            .filter_map(|it| it.row.as_deref());
        if self
            .rows
            .iter()
            .any(|(index, it)| it.key == Some(own) && is_kept(index))
            || new.any(|it| it.is_active() && key(it) == Some(own))
        {
            return Err(SENDER.refuse("has a sink of this type already"));
        }
        Ok(readiness)
    }

    pub(crate) fn apply(&mut self, change: &Change, streams: &Rc<Streams>, now: Instant) {
        let old = self.rows.remove(&change.index);
        old.iter()
            .flat_map(|old| &old.job)
            .for_each(|job| _ = self.jobs.remove(&job.id));
        let Some(row) = change.row.clone() else {
            return;
        };
        let key = key(&row).filter(|_| row.is_active());
        let sink = match old.filter(|old| old.key.is_some() && key.is_some()) {
            Some(old) => Sink { row, ..old },
            None => {
                let job = key
                    .filter(|_| row.get(SSPM_SINK_ENABLE))
                    .and_then(|(sender, kind)| {
                        let period =
                            Some(row.get(SSPM_SINK_EXPECTED_RATE)).filter(|micros| *micros != 0);
                        let plan = SinkPlan {
                            sender,
                            reflects: kind == kind::STAMP,
                            expected_period: period
                                .map(|micros| Duration::from_micros(micros.into())),
                            first_sequence: row.get(SSPM_SINK_EXPECTED_FIRST_SEQUENCE_NUM),
                            interval: Duration::from_secs(row.get(PROBE_SINK_CTL_INTERVAL).into()),
                        };
                        streams
                            .take(plan)
                            .inspect_err(|error| error!("{row} is kept, but cannot run: {error}"))
                            .ok()
                    });
                Sink {
                    row,
                    job,
                    since: now,
                    loss_alarm: Threshold::default(),
                    key,
                }
            }
        };
        self.jobs
            .extend(sink.job.iter().map(|job| (job.id, change.index[0])));
        self.rows.insert(Rc::clone(&change.index), sink);
    }

    pub(crate) fn check_threshold(&mut self, id: JobId, context: &mut Context<'_>) {
        let Some(Sink {
            row,
            job: Some(job),
            loss_alarm,
            ..
        }) = self
            .jobs
            .get(&id)
            .and_then(|index| self.rows.get_mut(&[*index][..]))
        else {
            return;
        };
        let loss = job
            .results()
            .last_interval
            .and_then(|interval| interval.loss_percent);
        let crossing = loss_alarm.observe(loss, row.get(PROBE_SINK_CTL_LOSS_THRESHOLD));
        notify(
            crossing,
            [PROBE_SINK_LOSS_CROSSED, PROBE_SINK_LOSS_CLEARED],
            row,
            loss,
            context,
        );
    }
}
