//! The kilnd service: workspaces and lifecycle.
