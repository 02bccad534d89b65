//! A connection's search for a new path.

use measure::capture::Nanos;

use super::routes::Route;
use super::{Moment, Way};
use crate::wire::Packet;

/// What was seen before a path switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// The status requests that went this way had no answer.
    Unanswered(Way),
    /// The link to the adjacent node ended.
    LinkEnded,
}

/// One path switch. Once it has ended, it is a row of hprRtpStatusTable.
#[derive(Clone)]
pub(crate) struct Switch {
    pub began: Moment,
    pub ended: Option<Moment>,
    pub cause: Option<Cause>,
    pub old_route: Option<Route>,
    pub new_route: Option<Route>,
    /// The way in which a new path has been announced.
    announcer: Option<Way>,
}

/// What a packet means for a switch.
pub(super) enum Progress {
    /// Nothing.
    Waiting,
    /// One end has found a new path.
    Announced,
    /// The other end has answered on it.
    Succeeded,
    /// The old path works after all, so there was no switch.
    Needless,
}

impl Switch {
    pub(super) fn new(began: Moment, cause: Option<Cause>, old_route: Option<Route>) -> Self {
        Self {
            began,
            ended: None,
            cause,
            old_route,
            new_route: None,
            announcer: None,
        }
    }

    /// `route` is the node's own on the path that `packet` announces.
    pub(super) fn follow(
        &mut self,
        way: Way,
        packet: &Packet<'_>,
        route: Option<Route>,
    ) -> Progress {
        let has_status = packet.status.is_some();
        if self.announcer == Some(way.opposite()) && (has_status || packet.announces_path()) {
            self.new_route = route.or(self.new_route.take());
            Progress::Succeeded
        } else if packet.announces_path() {
            self.announcer = Some(way);
            self.new_route = route;
            Progress::Announced
        } else if has_status
            && self.announcer.is_none()
            && self.cause != Some(Cause::Unanswered(way))
        {
            Progress::Needless
        } else {
            Progress::Waiting
        }
    }

    /// Whether it still had the link to the adjacent node to hope for.
    pub(super) fn depends_on_link(&self) -> bool {
        self.cause != Some(Cause::LinkEnded) || self.announcer.is_some()
    }

    /// When a path switch timer of `length` runs out.
    pub(super) fn deadline(&self, length: Nanos) -> Moment {
        Moment {
            at: self.began.at.saturating_add(length),
            since_1970: self.began.since_1970.saturating_add(length),
        }
    }
}
