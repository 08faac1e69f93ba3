//! The file formats that Granum reads and writes.
