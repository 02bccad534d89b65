mod coverage;
mod daemon;
mod declared;
mod mibs;
mod session;
mod sets;
mod store;
