//! Hand-built plans, run by the real engine on real files.

mod archives;
mod copying;
mod history;
mod java;
mod running;
mod support;
