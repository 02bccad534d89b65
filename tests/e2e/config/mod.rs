//! The configuration file: its keys, its lists of targets, its errors and its reload.
