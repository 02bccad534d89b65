//! Takes and prints figures.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use lab::Process;
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use nix::time::clock_getcpuclockid;
use nix::unistd::Pid;

pub(crate) const ROUNDS: usize = 5;

pub(crate) fn print(what: &str, samples: &[f64], unit: &str) {
    let [least, median, greatest] = [0, 50, 100].map(|percent| percentile(samples, percent));
    let digits = match median {
        ..10.0 => 2,
        ..100.0 => 1,
        _ => 0,
    };
    let spread = if samples.len() > 1 {
        format!(" [{least:.digits$}, {greatest:.digits$}]")
    } else {
        String::new()
    };
    println!("  {what:<58} {median:.digits$} {unit}{spread}");
}

/// Round by round, so that a slow moment of the machine counts against both.
pub(crate) fn print_ratio(what: &str, ours: &[f64], theirs: &[f64]) {
    print(
        what,
        &Vec::from_iter(ours.iter().zip(theirs).map(|(ours, theirs)| ours / theirs)),
        "x",
    );
}

/// Runs `round` a few times, and gives each of its figures as a series.
pub(crate) fn rounds<const N: usize>(mut round: impl FnMut() -> [f64; N]) -> [Vec<f64>; N] {
    let all: Vec<[f64; N]> = (0..ROUNDS).map(|_| round()).collect();
    std::array::from_fn(|figure| all.iter().map(|figures| figures[figure]).collect())
}

pub(crate) fn percentile(samples: &[f64], percent: usize) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() * percent).div_ceil(100).max(1) - 1]
}

pub(crate) fn seconds(action: impl FnOnce()) -> f64 {
    let started = Instant::now();
    action();
    started.elapsed().as_secs_f64()
}

/// Of all its threads, in user space and in the kernel.
pub(crate) fn cpu_seconds(process: &Process) -> f64 {
    let clock = clock_getcpuclockid(Pid::from_raw(process.id().cast_signed())).unwrap();
    Duration::from(clock.now().unwrap()).as_secs_f64()
}

/// Runs a program to its end.
pub(crate) fn cpu_seconds_of(command: &mut Command) -> f64 {
    let children = || {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
        (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6
    };
    let before = children();
    assert!(
        command
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .status()
            .unwrap()
            .success(),
        "{command:?} failed"
    );
    children() - before
}

pub(crate) fn peak_mebibytes(process: &Process) -> f64 {
    status_field(&format!("/proc/{}/status", process.id()), "VmHWM:") / 1024.0
}

pub(crate) fn resident_mebibytes(process: &Process) -> f64 {
    status_field(&format!("/proc/{}/status", process.id()), "VmRSS:") / 1024.0
}

pub(crate) fn descriptors(process: &Process) -> usize {
    std::fs::read_dir(format!("/proc/{}/fd", process.id()))
        .unwrap()
        .count()
}

pub(crate) fn wake_ups(process: &Process) -> f64 {
    let mut wake_ups = 0.0;
    for thread in std::fs::read_dir(format!("/proc/{}/task", process.id())).unwrap() {
        let status = format!("{}/status", thread.unwrap().path().display());
        wake_ups += status_field(&status, "voluntary_ctxt_switches:");
    }
    wake_ups
}

fn status_field(path: &str, name: &str) -> f64 {
    let status = std::fs::read_to_string(path).unwrap();
    let value = status
        .lines()
        .find_map(|line| line.strip_prefix(name))
        .unwrap();
    value.split_whitespace().next().unwrap().parse().unwrap()
}
