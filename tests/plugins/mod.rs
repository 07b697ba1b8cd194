//! The core plugins with their real tools and a server, beyond what the recorded cases show.

pub mod checkers;
pub mod languages;
pub mod uploads;
