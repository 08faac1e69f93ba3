//! Subdomains, interfaces and colours for Granum's solvers.
