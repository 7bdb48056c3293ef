//! The runtime as an executable with no program in it yet, and without the routines for floats.

#![no_std]
#![no_main]

mod hooks;
