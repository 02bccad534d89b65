//! Where the cause of an incident lies.

use std::net::IpAddr;

use mib::objects::probe_incident_place;

use super::paths::Step;

/// The log stores its number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(i32)]
pub(crate) enum PlaceKind {
    Probe = probe_incident_place::PROBE,
    #[default]
    Path = probe_incident_place::PATH,
    Target = probe_incident_place::TARGET,
    Names = probe_incident_place::NAMES,
    /// Only some flows suffer. They all pass the first bad hop, if there is one.
    SomeFlows = 101,
    /// Only some flows suffer, and the others take the same path.
    SomeFlowsOfOnePath = 102,
}

impl PlaceKind {
    pub(crate) fn from_number(number: i32) -> Option<Self> {
        let all = [
            Self::Probe,
            Self::Path,
            Self::Target,
            Self::Names,
            Self::SomeFlows,
            Self::SomeFlowsOfOnePath,
        ];
        all.into_iter().find(|kind| *kind as i32 == number)
    }

    /// The ProbeIncidentPlace.
    pub(crate) fn shown(self) -> i32 {
        match self {
            Self::SomeFlows | Self::SomeFlowsOfOnePath => probe_incident_place::PATH,
            Self::Probe | Self::Path | Self::Target | Self::Names => self as i32,
        }
    }
}

/// The default is somewhere on the path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub kind: PlaceKind,
    pub last_good: Option<Step>,
    pub first_bad: Option<Step>,
}

impl Place {
    pub(super) fn at(kind: PlaceKind) -> Self {
        Self {
            kind,
            ..Self::default()
        }
    }

    /// The addresses of the last good hop and the first bad one.
    pub(crate) fn hops(&self) -> [Option<IpAddr>; 2] {
        [self.last_good, self.first_bad].map(|step| step.map(|step| step.address))
    }

    /// Whether the traces of a test's flows have settled it.
    pub(super) fn is_of_traced_flows(&self) -> bool {
        self.kind == PlaceKind::SomeFlowsOfOnePath
            || (self.kind == PlaceKind::SomeFlows && self.hops() != [None; 2])
    }

    /// Whether whoever has been told of `old` would look in the wrong place.
    pub(super) fn has_moved_from(&self, old: &Self) -> bool {
        let ([good, bad], [old_good, old_bad]) = (self.hops(), old.hops());
        match (bad, old_bad) {
            (Some(bad), Some(old_bad)) => bad != old_bad,
            _ => good != old_good || self.kind != old.kind,
        }
    }
}
