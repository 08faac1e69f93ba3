//! Contact detection for Granum.
