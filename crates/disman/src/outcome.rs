//! The outcomes of probes, in the terms of RFC 4560.

use std::fmt;
use std::time::{Instant, SystemTime};

use measure::{Address, Failure, IcmpError, IcmpKind, Outcome, Rtt, Summary};
use mib::objects::operation_response_status as status;
use mib::{Column, Columns, DateAndTime};

/// What a history keeps of a probe.
#[derive(Clone, Copy)]
pub struct Record {
    pub failure: Option<Failure>,
    pub icmp: Option<IcmpError>,
    pub time: DateAndTime,
    elapsed: Option<Rtt>,
}

impl Record {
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

    pub fn rtt_micros(&self) -> Option<u32> {
        self.elapsed
            .filter(|_| self.failure.is_none())
            .map(Rtt::micros)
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
        self.icmp
            .map_or(0, |icmp| match (icmp.kind, icmp.icmp_type) {
                (
                    IcmpKind::HostUnreachable
                    | IcmpKind::PortUnreachable
                    | IcmpKind::OtherUnreachable,
                    _,
                )
                | (IcmpKind::TooBig, UNREACHABLE_V4) => icmp.code.into(),
                _ => icmp.icmp_type.into(),
            })
    }
}

/// Why a probe failed. It displays as a sentence for an operator.
#[derive(Clone, Copy)]
pub struct Cause {
    failure: Failure,
    rejection: Option<(IcmpError, Address)>,
}

impl Cause {
    pub fn of(outcome: &Outcome) -> Option<Self> {
        Some(Self {
            failure: outcome.failure?,
            rejection: outcome.icmp.zip(outcome.from),
        })
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.rejection {
            Some((icmp, from)) => write!(f, "{icmp} from {}", from.ip),
            None => self.failure.fmt(f),
        }
    }
}

/// The columns that give the round trips of a series of probes.
pub struct RttColumns {
    /// The least, the mean and the greatest. They read 0 without a response.
    pub millis: [Column<u32>; 3],
    /// Likewise, but absent without a response.
    pub micros: [Column<u32>; 3],
    pub sum_of_squares: Column<u32>,
    pub sent: Column<u32>,
    pub responses: Column<u32>,
    pub loss: Column<u32>,
}

impl RttColumns {
    pub fn over<R: 'static>(self, summary: fn(&R) -> &Summary) -> Columns<R> {
        let mut columns = Columns::default()
            .with(self.sum_of_squares, move |row| {
                Some(summary(row).sum_of_squared_millis)
            })
            .with(self.sent, move |row| Some(summary(row).sent))
            .with(self.responses, move |row| Some(summary(row).responses))
            .with(self.loss, move |row| summary(row).loss_percent());
        let figures: [fn(&Summary) -> Option<Rtt>; 3] = [|it| it.min, Summary::mean, |it| it.max];
        for ((millis, micros), figure) in self.millis.into_iter().zip(self.micros).zip(figures) {
            columns = columns
                .with(millis, move |row| {
                    Some(figure(summary(row)).map_or(0, Rtt::millis))
                })
                .with(micros, move |row| figure(summary(row)).map(Rtt::micros));
        }
        columns
    }
}

/// The calendar time of a recent moment, by the wall clock as it is now.
fn date_of(moment: Instant) -> DateAndTime {
    SystemTime::now()
        .checked_sub(moment.elapsed())
        .map(DateAndTime::from)
        .unwrap_or_default()
}
