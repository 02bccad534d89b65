//! One probe's result, in the draft's terms.

use measure::{Failure, Outcome};
use mib::Columns;
use mib::objects::*;

// The draft's codes for a probe without a round trip.
const INTERNAL_ERROR: i32 = -1;
const TIMED_OUT: i32 = -2;
const INVALID_ADDRESS: i32 = -3;
const NO_ROUTE: i32 = -4;
const INTERFACE_DOWN: i32 = -5;
const UNRESOLVED: i32 = -6;
const TOO_MANY_REQUESTS: i32 = -7;

pub(crate) struct Probe {
    /// The round trip in milliseconds, or a code.
    response: i32,
    address: Vec<u8>,
    name: String,
}

impl Probe {
    /// `name` is that of the hop that answered.
    pub(crate) fn new(outcome: &Outcome, name: Option<&str>) -> Self {
        Self {
            response: response(outcome),
            address: disman::address_octets(outcome.from.map(|from| from.ip.into())),
            name: name.unwrap_or_default().to_owned(),
        }
    }
}

pub(crate) fn ping_columns() -> Columns<Probe> {
    Columns::<Probe>::default().with(REMOPS_PING_RESULTS_RESPONSE, |probe| Some(probe.response))
}

pub(crate) fn trace_columns() -> Columns<Probe> {
    Columns::<Probe>::default()
        .with(REMOPS_TRACE_ROUTE_RESULTS_HOP_DNS_NAME, |probe| {
            Some(probe.name.clone())
        })
        .with(REMOPS_TRACE_ROUTE_RESULTS_HOP_ADDRESS, |probe| {
            Some(probe.address.clone())
        })
        .with(REMOPS_TRACE_ROUTE_RESULTS_RESPONSE, |probe| {
            Some(probe.response)
        })
}

fn response(outcome: &Outcome) -> i32 {
    let Some(failure) = outcome.failure else {
        return outcome
            .rtt()
            .map_or(INTERNAL_ERROR, |rtt| rtt.millis().cast_signed());
    };
    match failure {
        Failure::Unprivileged | Failure::System(_) => INTERNAL_ERROR,
        Failure::TimedOut => TIMED_OUT,
        Failure::NoSuchDestination | Failure::NotUnicast | Failure::Denied | Failure::BadSource => {
            INVALID_ADDRESS
        }
        Failure::Rejected
        | Failure::NoRoute
        | Failure::Prohibited
        | Failure::TooBig
        | Failure::NoNeighbour => NO_ROUTE,
        Failure::InterfaceDown => INTERFACE_DOWN,
        Failure::Unresolved => UNRESOLVED,
        Failure::NoSlot => TOO_MANY_REQUESTS,
    }
}
