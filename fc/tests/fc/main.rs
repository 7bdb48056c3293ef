//! Tests on terms that are built directly, as elaboration never makes the ill-typed ones.

mod build;
mod consistency;
mod equality;
mod rules;
mod running;
mod sizes;
