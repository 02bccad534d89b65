//! probeKnownTable, and the two tables that find tests and outages.

use std::cell::RefCell;

use mib::objects::*;
use mib::{Columns, View};

use super::split_text;
use super::tables::naming;
use crate::board::Board;
use crate::log::Measured;
use crate::subject::{Subject, TestKey};
use crate::wall_time::WallTime;

pub(super) fn declare<M: 'static>(view: &mut View<M>, board: fn(&M) -> &RefCell<Board>) {
    let names = [
        PROBE_KNOWN_OWNER,
        PROBE_KNOWN_NAME,
        PROBE_KNOWN_GROUP,
        PROBE_KNOWN_TARGET,
    ];
    let known =
        naming(names, |test: &Subject| test).always(PROBE_KNOWN_KIND, |test| test.kind as i32);
    view.table(known, move |module, cursor, cell| {
        let log = &board(module).borrow().log;
        cursor.within(log.ledger.tests(), |cursor, test| {
            cell(cursor, test.subject.as_deref()?)
        })
    });
    let is_gone = Columns::default().with(PROBE_KNOWN_IS_GONE, |test: &Measured| {
        (test.subject.is_some() && test.slot.is_none()).then_some(true)
    });
    view.table(is_gone, move |module, cursor, cell| {
        cursor.within(board(module).borrow().log.ledger.tests(), cell)
    });

    let tests = Columns::default().always(PROBE_TEST_SEARCH_FOUND, Vec::clone);
    view.table(tests, move |module, cursor, cell| {
        let index = cursor.exact_index()?;
        let page = find_tests(&board(module).borrow(), &index)?;
        cursor.at(&index, |cursor| cell(cursor, &page))
    });
    let outages = Columns::default().always(PROBE_OUTAGE_SEARCH_FOUND, Vec::clone);
    view.table(outages, move |module, cursor, cell| {
        let index = cursor.exact_index()?;
        let page = find_outages(&board(module).borrow(), &index)?;
        cursor.at(&index, |cursor| cell(cursor, &page))
    });
}

fn find_tests(board: &Board, index: &[u32]) -> Option<Vec<u8>> {
    let (from, rest) = index.split_first_chunk()?;
    let (text, rest) = split_text(rest)?;
    let (group, []) = split_text(rest)? else {
        return None;
    };
    let found = board.log.find_tests(TestKey(*from), &text, &group);
    let keys = [found.next.unwrap_or_default()]
        .into_iter()
        .chain(found.matches);
    Some(keys.flat_map(|key| u64::from(key).to_be_bytes()).collect())
}

fn find_outages(board: &Board, index: &[u32]) -> Option<Vec<u8>> {
    let (&[high, low, since, from], rest) = index.split_first_chunk()?;
    let (group, []) = split_text(rest)? else {
        return None;
    };
    let test = Some(TestKey([high, low])).filter(|key| *key != TestKey::default());
    let since = board.log.timeline.log_time(WallTime::of_seconds(since));
    let found = board.log.find_outages(test, since, from, &group);
    let indexes = [found.next.unwrap_or(0)].into_iter().chain(found.matches);
    Some(indexes.flat_map(u32::to_be_bytes).collect())
}
