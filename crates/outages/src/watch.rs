//! The handle through which a MIB reports on one standing test.

use std::cell::RefCell;
use std::fmt::Display;
use std::net::IpAddr;
use std::rc::Rc;
use std::time::Instant;

use crate::board::Board;
use crate::summary::Standing;
use crate::{Losses, Settings, Subject};

/// Keeps a test in the summary. Dropping it unlists the test, and ends its outage.
pub struct Watch {
    board: Rc<RefCell<Board>>,
    slot: usize,
}

impl Watch {
    pub(crate) fn new(
        board: Rc<RefCell<Board>>,
        subject: Subject,
        settings: Settings,
        now: Instant,
    ) -> Self {
        let test = Standing::new(subject, settings, now);
        let slot = board.borrow_mut().add(test);
        Self { board, slot }
    }

    /// Takes up a change to a test that runs on. Another target ends the present outage.
    pub fn update(&self, subject: Subject, settings: Settings) {
        let mut board = self.board.borrow_mut();
        board.rename(self.slot, subject, Instant::now());
        let test = board.summary.get_mut(self.slot);
        test.down_after = settings.down_after;
        test.notifies = settings.notifies;
        test.trace = settings.trace.map(Box::new);
    }

    /// A probe was answered, which ends an outage. The seconds up move only with this call.
    pub fn answered(&self, at: Instant) {
        self.board.borrow_mut().answered(self.slot, at);
    }

    /// Further probes were lost since the last answer. `cause` replaces the run's earlier one.
    pub fn lost(&self, losses: Losses, cause: &dyn Display) {
        self.board.borrow_mut().lost(self.slot, losses, cause);
    }

    /// The test says nothing about the network, until its next answer or loss.
    pub fn cannot_run(&self, reason: &dyn Display, at: Instant) {
        self.board.borrow_mut().cannot_run(self.slot, reason, at);
    }

    /// Says which thresholds stand crossed, each in words.
    pub fn set_thresholds(&self, lossy: Option<String>, slow: Option<String>, at: Instant) {
        let summary = &mut self.board.borrow_mut().summary;
        let reasons = &mut summary.get_mut(self.slot).reasons;
        reasons.lossy = lossy.map(String::into_boxed_str);
        reasons.slow = slow.map(String::into_boxed_str);
        summary.review(self.slot, at);
    }

    /// Gives the address of a target that is a name, so that a trace goes where the test went.
    pub fn trace_to(&self, ip: IpAddr) {
        self.board.borrow_mut().summary.get_mut(self.slot).resolved = Some(ip);
    }

    /// Names a router that answered a lost probe with an error. It is the last hop if those errors
    /// have used up its ICMP allowance, so that the trace does not hear from it.
    pub fn rejected_by(&self, router: IpAddr) {
        let summary = &mut self.board.borrow_mut().summary;
        summary.get_mut(self.slot).rejected_by = Some(router);
    }

    /// The ProbeTestState.
    pub fn state(&self) -> i32 {
        self.board.borrow().summary.get(self.slot).state
    }

    /// The whole seconds for which the test has been measured as up.
    pub fn seconds_up(&self) -> u64 {
        let summary = &self.board.borrow().summary;
        summary.get(self.slot).availability.up.as_secs()
    }

    /// The whole seconds that the test has spent in outages.
    pub fn seconds_down(&self) -> u64 {
        let summary = &self.board.borrow().summary;
        summary.get(self.slot).availability.down.as_secs()
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.board.borrow_mut().remove(self.slot, Instant::now());
    }
}
