//! What both kiln and kilnd need to find each other.
