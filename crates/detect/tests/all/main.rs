//! The detector against closed forms, brute force and parry.

mod cases;
mod oracle;
mod pairs;
mod scenes;
mod shapes;
mod volumes;
