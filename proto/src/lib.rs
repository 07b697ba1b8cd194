//! The kiln.v1 gRPC protocol.
