mod clients;
mod failures;
mod life_cycle;
mod notifications;
mod results;
mod wire;
