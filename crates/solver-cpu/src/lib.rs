//! Granum's domain-decomposed Gauss-Seidel contact solver on the CPU.
