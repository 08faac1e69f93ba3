//! Scenarios, drives and the time loop of Granum.
