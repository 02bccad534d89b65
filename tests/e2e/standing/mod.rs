//! Standing tests: one table of scenarios for every kind, and the cases that only one kind has.

mod cases;
mod scenarios;
mod site;
