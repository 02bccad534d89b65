//! Feeds round trips to the daemon's detector of shifts.
//!
//! It reads milliseconds, one a line, with 0 or less for a lost probe. It prints the row, counted
//! from 0, at which each shift began.

#[path = "../src/history/shifts.rs"]
mod shifts;

use std::error::Error;
use std::io::{Write, stdin, stdout};
use std::process::ExitCode;

fn main() -> ExitCode {
    match print_shifts() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("shifts: {error}");
            ExitCode::FAILURE
        }
    }
}

fn print_shifts() -> Result<(), Box<dyn Error>> {
    let mut detector = shifts::ShiftDetector::default();
    for (row, line) in stdin().lines().enumerate() {
        let line = line?;
        let millis: f64 = line
            .trim()
            .parse()
            .map_err(|_| format!("row {row}: {line:?} is not a number of milliseconds"))?;
        if millis > 0.0
            && let Some(shift) = detector.add(row, (millis * 1000.0).round() as u32)
        {
            writeln!(stdout(), "{}", shift.mark)?;
        }
    }
    Ok(())
}
