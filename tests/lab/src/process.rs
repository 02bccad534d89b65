//! Programs that the lab runs.

use std::fs::{self, OpenOptions};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::wait::record_read;

/// A program in the background. Dropping it kills it.
pub struct Process {
    child: Child,
    log: PathBuf,
}

impl Process {
    /// Its output is added to the file `log`.
    pub fn spawn(command: &mut Command, log: &Path) -> Self {
        let file = OpenOptions::new()
            .create(true)
            .append(true)
            .open(log)
            .unwrap();
        let child = command
            .stdin(Stdio::null())
            .stdout(file.try_clone().unwrap())
            .stderr(file)
            .spawn();
        Self {
            child: child.unwrap_or_else(|error| panic!("cannot run {command:?}: {error}")),
            log: log.to_owned(),
        }
    }

    /// The process ID.
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// Sends `signal`, and does not wait for its effect.
    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.id().cast_signed()), signal).unwrap();
    }

    /// Waits for the program to end by itself.
    pub fn wait(&mut self) -> ExitStatus {
        crate::wait_for("a process to end", || self.child.try_wait().unwrap())
    }

    /// All that it has printed so far, on both outputs.
    pub fn log(&self) -> String {
        let log = String::from_utf8_lossy(&fs::read(&self.log).unwrap()).into_owned();
        record_read(&log);
        log
    }

    /// Waits for the first `count` times that the log says `text`.
    #[track_caller]
    pub fn wait_for_log(&mut self, text: &str, count: usize) {
        crate::wait_until(&format!("{text:?} in {}", self.log.display()), || {
            let ended = self.child.try_wait().unwrap();
            let log = self.log();
            let is_there = log.matches(text).count() >= count;
            assert!(
                is_there || ended.is_none(),
                "the process ended before it logged {text:?}:\n{log}"
            );
            is_there
        });
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let log = fs::read_to_string(&self.log).unwrap_or_default();
            let tail: Vec<&str> = log.lines().rev().take(25).collect();
            eprintln!("--- {}", self.log.display());
            for line in tail.iter().rev() {
                eprintln!("{line}");
            }
        }
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Runs a program to its end. Gives its output if it succeeds, and else all that it printed.
pub(crate) fn try_output(command: &mut Command) -> Result<String, String> {
    let output = command
        .stdin(Stdio::null())
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
    if output.status.success() {
        record_read(&stdout);
        return Ok(stdout);
    }

    let printed = stdout + &String::from_utf8_lossy(&output.stderr);
    record_read(&printed);
    Err(printed)
}

/// Runs a program that must succeed, and gives its output.
#[track_caller]
pub(crate) fn output(command: &mut Command) -> String {
    match try_output(command) {
        Ok(output) => output,
        Err(output) => panic!("{command:?} failed:\n{output}"),
    }
}
