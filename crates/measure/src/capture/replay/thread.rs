//! The thread that reads a file again for each sink that is attached later.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::recording::Recording;
use crate::capture::batch::Batch;
use crate::capture::batcher::Batcher;
use crate::capture::feed::{self, Attached, Feed, Needs};
use crate::capture::status::{Coverage, State, Totals};
use crate::capture::timeline::Timeline;

const PAUSE_FOR_SINKS: Duration = Duration::from_millis(20);
const MAX_PAUSES: usize = 5;

/// Without a `recording`, the source has failed from the start.
pub(in crate::capture) fn start(if_index: u32, recording: Option<&Arc<Recording>>) -> Arc<Feed> {
    let name = match recording {
        Some(recording) => recording.replay.path.display().to_string(),
        None => format!("ifIndex {if_index}"),
    };
    let feed = Feed::new(name, Timeline::File);
    feed.status().if_index = if_index;
    let started = match recording {
        Some(recording) => spawn(Arc::clone(recording), &feed),
        None => Err("the configuration no longer has this replay".to_owned()),
    };
    if let Err(reason) = started {
        feed.status().report(State::Failed, &reason);
        feed.stop();
    }
    feed
}

fn spawn(recording: Arc<Recording>, feed: &Arc<Feed>) -> Result<(), String> {
    let for_thread = Arc::clone(feed);
    let thread = std::thread::Builder::new()
        .name("replay".to_owned())
        .spawn(move || run(&recording, &for_thread))
        .map_err(|error| error.to_string())?;
    let for_listener = Arc::clone(feed);
    feed.listen(move |_| {
        for_listener.status().state = State::Replaying;
        thread.thread().unpark();
    });
    Ok(())
}

fn run(recording: &Recording, feed: &Feed) {
    let mut outcome: Result<String, String> = Ok(String::new());
    while !feed.is_stopped() {
        wait_for_more_sinks(feed);
        // Under the lock, so that a sink that comes now is not reported as served.
        let mut status = feed.status();
        let mut sinks = feed.sinks().to_vec();
        sinks.retain(|sink| !sink.progress.is_served.load(Ordering::Acquire));
        if sinks.is_empty() {
            match &outcome {
                Ok(problem) => status.report(State::Replayed, problem),
                Err(problem) => status.report(State::Failed, problem),
            }
            drop(status);
            std::thread::park();
            continue;
        }
        drop(status);

        if let Some(new) = read_for(&sinks, recording, feed).transpose() {
            outcome = new;
        }
        for Attached { progress, .. } in &sinks {
            let has_failed = outcome.is_err();
            progress.has_failed.store(has_failed, Ordering::Release);
            progress.is_served.store(true, Ordering::Release);
        }
    }
}

/// The rows of a monitor come one after another. Those that missed this reading would have to wait
/// for its end, and the file be read twice.
fn wait_for_more_sinks(feed: &Feed) {
    for _ in 0..MAX_PAUSES {
        let before = feed.sinks().len();
        std::thread::sleep(PAUSE_FOR_SINKS);
        if feed.sinks().len() <= before {
            break;
        }
    }
}

/// Returns what was skipped or damaged, or `None` if all of `sinks` left before the end.
fn read_for(
    sinks: &[Attached],
    recording: &Recording,
    feed: &Feed,
) -> Result<Option<String>, String> {
    let mut batcher = Batcher::new(recording.replay.mtu.into());
    batcher.depth = Needs::of_all(sinks).depth;
    // Of all sinks, so that no frame is reported as skipped which an earlier one has counted.
    batcher.parses_packets = feed.needs().packets;
    let mut has_ended = false;
    let deliver = |batch: &Batch<'_>| {
        feed::deliver(sinks, batch);
        if !batch.frames.is_empty() {
            widen_coverage(feed, Coverage::Ethernet);
        } else if !batch.packets.is_empty() {
            widen_coverage(feed, Coverage::Packets);
        }
        has_ended = batch.is_last;
        let is_ours = |attached: &Attached| sinks.iter().any(|sink| sink.id == attached.id);
        feed.sinks().iter().any(is_ours)
    };
    let contents = recording.contents()?;
    let mut problem = recording.replay.play(contents, &mut batcher, deliver)?;
    if !has_ended {
        return Ok(None);
    }

    widen_coverage(feed, coverage_of(&batcher.totals, &problem));
    feed.update_totals(|totals| *totals = batcher.totals);
    if let Some(displacement) = recording.displacement() {
        let separator = if problem.is_empty() { "" } else { "; " };
        problem = format!("{displacement}{separator}{problem}");
    }
    Ok(Some(problem))
}

fn coverage_of(totals: &Totals, problem: &str) -> Coverage {
    let is_truly_empty = totals.frames == 0 && totals.skipped == 0 && problem.is_empty();
    if totals.ethernet_frames > 0 || is_truly_empty {
        Coverage::Ethernet
    } else if totals.frames > 0 {
        Coverage::Packets
    } else {
        Coverage::Nothing
    }
}

fn widen_coverage(feed: &Feed, least: Coverage) {
    let mut coverage = feed.coverage();
    *coverage = least.max(*coverage);
}
