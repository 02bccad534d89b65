//! Has the MIBs judge declared rows as they judge a SET, and finds the key that a refusal is about.

use std::collections::BTreeMap;
use std::time::Instant;

use mib::objects::*;
use mib::{Agent, Object, Refusal};

use super::declarations::Declarations;
use super::drafts::{Draft, Origin};
use super::{Kind, Test, keys};
use crate::config::reader::Report;

/// One key can be wrong for each of 200 targets, which must not crowd the other errors out.
const MAX_TOLD_OF_ONE_LINE: usize = 3;

impl Declarations {
    /// The tests that `agent` accepts, with their rows in normal form.
    pub(crate) fn review(mut self, agent: &Agent, report: &Report) -> Vec<Test> {
        let mut last_numbers: BTreeMap<Kind, u32> = BTreeMap::new();
        let mut rows = Vec::new();
        let mut row_counts = Vec::new();
        for Draft { test, .. } in &mut self.drafts {
            let number = last_numbers.entry(test.kind).or_default();
            *number += 1;
            let own_rows = test.rows(*number);
            row_counts.push(own_rows.len());
            rows.extend(own_rows);
            test.cells = Vec::new();
        }

        let mut verdicts = agent.review_declared(rows, Instant::now()).into_iter();
        let mut tests = Vec::new();
        for (Draft { mut test, origin }, row_count) in self.drafts.into_iter().zip(row_counts) {
            // A test's later rows are refused for want of its first.
            let mut first_refusal = None;
            for verdict in verdicts.by_ref().take(row_count) {
                match verdict {
                    Ok(row) => test.cells.extend_from_slice(row.cells()),
                    Err(refusal) => first_refusal = first_refusal.or(Some(refusal)),
                }
            }
            match first_refusal {
                Some(_) if report.is_full() => break,
                Some(refusal) => tell(&refusal, test.kind, &origin, report),
                None => tests.push(test),
            }
        }
        tests
    }
}

/// Reports `refusal` at the key that it is most likely about.
fn tell(refusal: &Refusal, kind: Kind, origin: &Origin, report: &Report) {
    let (subject_columns, keys) = match kind {
        Kind::Alarm => ([ALARM_VARIABLE.object, HC_ALARM_VARIABLE.object], &[][..]),
        Kind::Maintenance => ([PROBE_MAINTENANCE_NAME.object; 2], &[][..]),
        Kind::Test(kind) => {
            let (address_type, address) = kind.columns().target;
            ([address.object, address_type.object], keys::of(kind))
        }
    };
    let is_subject = |column: &&Object| subject_columns.contains(column);
    let suspects = refusal.suspects();
    if !origin.settings.is_whole && !suspects.first().is_some_and(is_subject) {
        return;
    }

    let mut likelier_than_subject = suspects.iter().take_while(|column| !is_subject(column));
    let culprit = likelier_than_subject.find_map(|column| origin.settings.filling(column));
    let reason = reword(&refusal.reason().replace("the row", "the test"), |column| {
        if is_subject(&column) {
            return Some(origin.subject.clone());
        }
        let filling = origin.settings.filling(column).map(|setting| setting.key);
        let key = filling.or(keys
            .iter()
            .rfind(|key| key.columns.contains(&column))
            .map(|key| key.name))?;
        if culprit.is_some_and(|culprit| culprit.key == key) {
            Some("it".to_owned())
        } else {
            Some(format!("`{key}`"))
        }
    });
    let (place, message) = match culprit {
        Some(setting) if setting.path.starts_with("defaults.") => {
            let test = &origin.settings.place;
            (
                &setting.place,
                format!(
                    "`{}`, for the test at {test}: {reason}; {} = \"\" there takes the default away",
                    setting.path, setting.key
                ),
            )
        }
        Some(setting) => (&setting.place, format!("`{}`: {reason}", setting.path)),
        None => (&origin.place, origin.describe(kind, &reason)),
    };
    if report.count_at(place) >= MAX_TOLD_OF_ONE_LINE {
        return;
    }
    if refusal.is_tolerated_at_start() {
        report.cannot_run(place, message);
    } else {
        report.error(place, message);
    }
}

/// `reason`, with the file's word in the place of each column's descriptor that has one.
fn reword(reason: &str, word_for: impl Fn(&'static Object) -> Option<String>) -> String {
    let mut reworded = String::new();
    for piece in reason.split_inclusive(|letter: char| !letter.is_ascii_alphanumeric()) {
        let word = piece.trim_end_matches(|letter: char| !letter.is_ascii_alphanumeric());
        let may_be_descriptor = word.contains(|letter: char| letter.is_ascii_uppercase());
        let column = ALL
            .iter()
            .find(|column| may_be_descriptor && column.name == word);
        match column.and_then(|column| word_for(column)) {
            Some(ours) => reworded += &piece.replacen(word, &ours, 1),
            None => reworded += piece,
        }
    }
    reworded
}
