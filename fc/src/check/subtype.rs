//! Effect subsumption, the only subtyping that Fc has.

use super::normal::{Head, Normal};
use super::{Checked, Checker};
use crate::deeper;

impl<'a> Checker<'a> {
    /// Requires that what `role` describes, of type `found`, will do as an `expected`.
    pub fn subsume(&mut self, found: Normal<'a>, expected: Normal<'a>, role: &str) -> Checked {
        match self.obstacle(found, expected) {
            None => Ok(()),
            Some(parts) => {
                let mut fault = self.mismatch(role, found, expected);
                if parts != (found, expected) {
                    fault.0 +=
                        &format!("\n  where:    {}\n  is not:   {}", self.show(parts.0), self.show(parts.1));
                }
                Err(fault)
            }
        }
    }

    /// The parts that keep `found` from being at least as pure as `expected`.
    fn obstacle(&mut self, found: Normal<'a>, expected: Normal<'a>) -> Option<(Normal<'a>, Normal<'a>)> {
        // An obstacle ends the check, so a pair that was met before has none.
        if found == expected || !self.subtypes.insert((found, expected)) {
            return None;
        }
        deeper(|| match (found.head, expected.head) {
            (Head::Function(effect), Head::Function(allowed)) if effect <= allowed => self
                .obstacle(expected.parts[0], found.parts[0])
                .or_else(|| self.obstacle(found.parts[1], expected.parts[1])),
            (Head::Tuple | Head::Record(_) | Head::Forall(_) | Head::Exists(_), _)
                if found.head == expected.head && found.parts.len() == expected.parts.len() =>
            {
                found
                    .parts
                    .iter()
                    .zip(expected.parts)
                    .find_map(|(&found, &expected)| self.obstacle(found, expected))
            }
            _ => Some((found, expected)),
        })
    }
}
