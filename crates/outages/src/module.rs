//! Joins the summary and the log to the agent.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Instant;

use mib::objects::SNMP_PROBE_MIB;
use mib::{Columns, Context, Entry, Module, Subtree, View};

use crate::board::Board;
use crate::log::Outage;
use crate::view;

/// Serves probeSummary and probeOutages. [`Outages::module`](crate::Outages::module) makes it.
pub struct OutageMib {
    board: Rc<RefCell<Board>>,
    outage_columns: Columns<Outage>,
}

impl OutageMib {
    pub(crate) fn new(board: Rc<RefCell<Board>>) -> Self {
        Self {
            board,
            outage_columns: view::outage(),
        }
    }
}

impl Module for OutageMib {
    const SUBTREE: Subtree = SNMP_PROBE_MIB;
    const ENTRIES: &[&Entry] = &[];

    fn view(view: &mut View<Self>) {
        view::declare(view, |module| &module.board);
    }

    fn poll(&mut self, context: &mut Context<'_>) {
        let mut board = self.board.borrow_mut();
        board.poll(context.times.now);
        for notice in board.log.take_notices() {
            context.notify(notice.notification, &[notice.index], |object, times| {
                self.outage_columns.read(object, &notice.outage, times)
            });
        }
    }

    fn deadline(&self) -> Option<Instant> {
        self.board.borrow().deadline()
    }
}
