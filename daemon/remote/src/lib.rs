//! A client of the Remote Execution API, version 2.
