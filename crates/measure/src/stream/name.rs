//! Follows the address of a stream's destination that is a name.

use std::time::{Duration, Instant};

use super::tools::Tools;
use crate::host::interface::FollowedInterface;
use crate::host::names::{Family, Question, Resolution};
use crate::model::job::JobId;

/// A faster stream keeps its address, or its lack of one, while it asks again.
const ASK_EVERY: Duration = Duration::from_secs(1);

pub(crate) struct Name {
    text: String,
    family: Option<Family>,
    period: Duration,
    /// The latest answer, and when it came.
    known: Option<(Instant, Resolution)>,
    is_asking: bool,
    /// Whether a packet waits for the answer.
    is_awaited: bool,
}

/// What a packet that is due can do.
pub(crate) enum Lookup {
    Use(Resolution),
    /// It is sent when the answer comes.
    Wait,
    /// An earlier packet is waiting already.
    Skip,
}

impl Name {
    pub(crate) fn new(text: String, family: Option<Family>, period: Duration) -> Self {
        Self {
            text,
            family,
            period,
            known: None,
            is_asking: false,
            is_awaited: false,
        }
    }

    pub(crate) fn look_up(
        &mut self,
        job: JobId,
        interface: Option<&mut FollowedInterface>,
        tools: &mut Tools,
        now: Instant,
    ) -> Lookup {
        if self.period >= ASK_EVERY {
            self.known = None;
        }
        let is_fresh = self.known.is_some_and(|(at, _)| now - at < ASK_EVERY);
        if !is_fresh && !self.is_asking {
            let of_interface = || interface?.only_family(&mut tools.routes);
            let question = Question {
                name: &self.text,
                family: self.family.or_else(of_interface),
                period: Some(self.period.max(ASK_EVERY)),
                afresh: false,
            };
            match tools.resolver.ask(job, question, now) {
                Some(resolution) => self.known = Some((now, resolution)),
                None => self.is_asking = true,
            }
        }
        match self.known {
            Some((_, resolution)) => Lookup::Use(resolution),
            None if self.is_awaited => Lookup::Skip,
            None => {
                self.is_awaited = true;
                Lookup::Wait
            }
        }
    }

    /// Returns whether a packet has waited for it.
    pub(crate) fn take_answer(&mut self, resolution: Resolution, now: Instant) -> bool {
        self.known = Some((now, resolution));
        self.is_asking = false;
        std::mem::take(&mut self.is_awaited)
    }
}
