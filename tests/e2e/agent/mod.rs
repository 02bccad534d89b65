mod coverage;
mod daemon;
mod declared;
mod faults;
mod mibs;
mod session;
mod sets;
mod store;
