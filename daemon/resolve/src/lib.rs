//! Dependency resolution: versions, variants and the graph.
