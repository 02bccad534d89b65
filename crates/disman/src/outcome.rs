//! The outcomes of probes, in the terms of RFC 4560.

use std::fmt;
use std::time::{Instant, SystemTime};

use measure::model::Histogram;
use measure::{Address, Failure, IcmpError, IcmpKind, NameError, Outcome, Rtt, Summary};
use mib::objects::operation_response_status as status;
use mib::{Column, Columns, Cursor, DateAndTime, Value};

/// What a history keeps of a probe.
#[derive(Clone, Copy)]
pub struct Record {
    /// `None` for a response.
    pub failure: Option<Failure>,
    /// The error that the probe drew.
    pub icmp: Option<IcmpError>,
    /// When the probe ended.
    pub time: DateAndTime,
    elapsed: Option<Rtt>,
}

impl Record {
    /// Dates the outcome by the wall clock, so it should be called at once.
    pub fn new(outcome: &Outcome) -> Self {
        Self {
            failure: outcome.failure,
            icmp: outcome.icmp,
            time: date_of(outcome.at),
            elapsed: outcome.elapsed,
        }
    }

    /// 0 for a probe that could not be sent.
    pub fn response_millis(&self) -> u32 {
        self.elapsed.map_or(0, Rtt::millis)
    }

    /// `None` without a response.
    pub fn rtt_micros(&self) -> Option<u32> {
        self.elapsed
            .filter(|_| self.failure.is_none())
            .map(Rtt::micros)
    }

    /// The MTU that a router named, if it found the probe too big.
    pub fn next_hop_mtu(&self) -> Option<u32> {
        let mtu = self.icmp?.mtu;
        (mtu != 0).then_some(mtu.into())
    }

    /// The OperationResponseStatus.
    pub fn status(&self) -> i32 {
        match self.failure {
            None => status::RESPONSE_RECEIVED,
            Some(Failure::TimedOut) => status::REQUEST_TIMED_OUT,
            Some(Failure::Rejected | Failure::NoRoute | Failure::Prohibited | Failure::TooBig) => {
                status::NO_ROUTE_TO_TARGET
            }
            Some(Failure::InterfaceDown) => status::INTERFACE_INACTIVE_TO_TARGET,
            Some(Failure::NoNeighbour) => status::ARP_FAILURE,
            Some(Failure::Unresolved) => status::UNABLE_TO_RESOLVE_DNS_NAME,
            Some(Failure::Denied | Failure::NotUnicast | Failure::BadSource) => {
                status::INVALID_HOST_ADDRESS
            }
            Some(Failure::NoSuchDestination) => status::UNKNOWN_DESTINATION_ADDRESS,
            Some(Failure::NoSlot) => status::MAX_CONCURRENT_LIMIT_REACHED,
            Some(Failure::Unprivileged | Failure::System(_)) => status::INTERNAL_ERROR,
        }
    }

    /// The code of a destination unreachable, the type of another ICMP error, or else 0.
    pub fn last_rc(&self) -> i32 {
        const UNREACHABLE_V4: u8 = 3;
        let Some(icmp) = self.icmp else { return 0 };
        let is_unreachable = match icmp.kind {
            IcmpKind::HostUnreachable | IcmpKind::PortUnreachable | IcmpKind::OtherUnreachable => {
                true
            }
            IcmpKind::TooBig => icmp.icmp_type == UNREACHABLE_V4,
            IcmpKind::TtlExceeded | IcmpKind::Other => false,
        };
        if is_unreachable {
            icmp.code.into()
        } else {
            icmp.icmp_type.into()
        }
    }
}

/// Why a probe failed. It displays as a sentence for an operator.
#[derive(Clone, Copy)]
pub struct Cause {
    failure: Failure,
    rejection: Option<(IcmpError, Address)>,
    name_error: Option<NameError>,
}

impl Cause {
    /// `None` for a probe that was answered.
    pub fn of(outcome: &Outcome) -> Option<Self> {
        Some(Self {
            failure: outcome.failure?,
            rejection: outcome.icmp.zip(outcome.from),
            name_error: None,
        })
    }

    /// Adds why the target's name gave no address, if that is what happened.
    pub fn with_name_error(self, name_error: Option<NameError>) -> Self {
        Self { name_error, ..self }
    }

    /// Why the target's name gave no address, if that is why the probe failed.
    pub fn name_error(self) -> Option<NameError> {
        self.name_error
            .filter(|_| self.failure == Failure::Unresolved)
    }

    /// Whether the network failed the probe, as [`Failure::is_loss`] has it.
    pub fn is_loss(self) -> bool {
        self.failure.is_loss()
    }

    /// Whether the probe, or the lookup of its target, met a limit of this host's.
    pub fn is_shortage(self) -> bool {
        let of_lookup = self.name_error.and_then(NameError::shortage);
        self.failure.shortage().or(of_lookup).is_some()
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.rejection, self.name_error) {
            (Some((icmp, from)), _) => write!(f, "{icmp} from {}", from.ip),
            (None, Some(error)) => write!(f, "{}: {error}", self.failure),
            (None, None) => self.failure.fmt(f),
        }
    }
}

/// The columns that give the round trips of a series of probes.
pub struct RttColumns {
    /// The least, the mean and the greatest. They read 0 without a response.
    pub millis: [Column<u32>; 3],
    /// The same three, but absent without a response.
    pub micros: [Column<u32>; 3],
    /// Of the round trips in milliseconds.
    pub sum_of_squares: Column<u32>,
    /// The probes whose outcome is known.
    pub sent: Column<u32>,
    /// Those of them that were answered.
    pub responses: Column<u32>,
    /// In percent.
    pub loss: Column<u32>,
}

impl RttColumns {
    /// Serves these columns from the summary that each row has.
    pub fn over<R: 'static>(self, summary: fn(&R) -> &Summary) -> Columns<R> {
        let mut columns = Columns::default()
            .always(self.sum_of_squares, move |row| {
                summary(row).sum_of_squared_millis
            })
            .always(self.sent, move |row| summary(row).sent)
            .always(self.responses, move |row| summary(row).responses)
            .with(self.loss, move |row| summary(row).loss_percent());
        let figures: [fn(&Summary) -> Option<Rtt>; 3] =
            [|series| series.min, Summary::mean, |series| series.max];
        for ((millis, micros), figure) in self.millis.into_iter().zip(self.micros).zip(figures) {
            columns = columns
                .always(millis, move |row| {
                    figure(summary(row)).map_or(0, Rtt::millis)
                })
                .with(micros, move |row| figure(summary(row)).map(Rtt::micros));
        }
        columns
    }
}

/// Leads `cursor` to the buckets of `histogram`, which have their bounds for an index.
pub fn within_buckets(
    cursor: &mut Cursor<'_>,
    histogram: &Histogram,
    cell: impl Fn(&mut Cursor<'_>, &u64) -> Option<Value>,
) -> Option<Value> {
    let bounds = &Histogram::BOUNDS_MICROS;
    cursor.within_ranks(
        bounds.len(),
        |rank| [bounds[rank]],
        |cursor, rank| cell(cursor, &histogram.cumulative(rank)),
    )
}

/// The calendar time of a recent moment, by the wall clock as it is now.
fn date_of(moment: Instant) -> DateAndTime {
    SystemTime::now()
        .checked_sub(moment.elapsed())
        .map(DateAndTime::from)
        .unwrap_or_default()
}
