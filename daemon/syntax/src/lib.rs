//! Build script parsers, lowered to one tree with spans.
