//! The plain data that evaluation, resolution and execution exchange.
