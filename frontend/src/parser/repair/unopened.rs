//! Which closer is one too many.

use super::{Edit, MAX_TRIALS, Region, Repair, ends_run};
use crate::error::SyntaxError;
use crate::token::Kind;

impl Region<'_> {
    pub(super) fn remove_closer(&self, closer: Kind) -> Option<Repair> {
        if self.kind(self.mismatch) != closer {
            return None;
        }
        // An earlier closer may have taken the opener of this one.
        let level = self.parents[self.mismatch];
        let is_doubled = |at| self.parser.before(at) == closer;
        let earlier = (1..self.mismatch).rev().filter(|&at| {
            let Some(opener) = self.parents[at].filter(|&opener| self.parents[opener] == level) else {
                return false;
            };
            let ends_part = matches!(self.kind(at + 1), Kind::Semicolon | Kind::Comma | Kind::Bar);
            self.kind(at) == closer && (is_doubled(at) || ends_part && self.starts_run(opener))
        });
        let earlier: Vec<usize> = earlier.take(MAX_TRIALS).collect();
        let misplaced = earlier
            .iter()
            .filter(|&&at| self.parser.token(self.mismatch).starts_line && self.ends_block_early(at));
        let has_rival = earlier.iter().any(|&at| {
            self.kind(at + 1) == Kind::Semicolon && (is_doubled(at) || !is_doubled(self.mismatch))
        });
        let fits = |&at: &usize| {
            // A definition that ends before the closer may instead have been closed too soon.
            self.trial((at..at + 1, Vec::new()))
                .is_some_and(|end| !has_rival || end >= self.parser.end_before(at).end)
        };
        let at = misplaced.chain([&self.mismatch]).chain(&earlier).copied().find(fits)?;
        let error = (self.parser.token(at).span, SyntaxError::Unopened(closer));
        Some(Repair { edits: self.removal(at)?, error })
    }

    /// It may as well be an opener that is missing, so this spoils what that would have regrouped.
    fn removal(&self, at: usize) -> Option<Vec<Edit>> {
        use Kind::*;
        let (closer, before) = (self.kind(at), self.parser.before(at));
        let replace = |kinds: &[Kind]| (at..at + 1, kinds.to_vec());
        if matches!(closer, RightParenthesis | RightBracket) {
            if let Some(colon) = self.colon_before(at).filter(|_| closer == RightParenthesis) {
                return Some(vec![(colon..colon, vec![Error]), replace(&[])]);
            }
            if let Some(first) = self.first_doubtful_part(at) {
                return Some(vec![
                    (first..first, vec![LeftParenthesis]),
                    replace(&[RightParenthesis, Error]),
                ]);
            }
        }
        let is_one_atom =
            before.is_closer() && self.parents[at - 1].is_some_and(|opener| self.starts_run(opener));
        let is_sound = match closer {
            RightBrace if before == Name && self.parser.before(at - 1) == Semicolon => return None,
            _ if !ends_run(self.kind(at + 1)) => false,
            RightBrace => before != Name,
            End | In => true,
            _ if before != closer || self.parser.token(at - 1).starts_line => is_one_atom,
            // The opener would be inside the brackets that end here.
            _ if is_one_atom && self.first_doubtful_part(at - 1).is_none() => {
                return Some(vec![(at - 1..at, vec![Error])]);
            }
            _ => false,
        };
        Some(vec![replace(if is_sound { &[] } else { &[Error] })])
    }

    /// The `:` of an annotation that this closer ends, which may be a parameter's and not the result's.
    fn colon_before(&self, at: usize) -> Option<usize> {
        let level = self.parents[at];
        let earlier = (level.unwrap_or(0)..at).rev().filter(|&at| self.parents[at] == level);
        earlier.take_while(|&at| !ends_run(self.kind(at))).find(|&at| self.kind(at) == Kind::Colon)
    }

    /// Whether this closer is within a line, though its opener ends one.
    fn ends_block_early(&self, at: usize) -> bool {
        !self.parser.token(at).starts_line
            && self.parents[at].is_some_and(|opener| self.parser.token(opener + 1).starts_line)
    }

    /// The start of the parts of a tuple or list that are on the line of this closer, if there are several.
    fn first_doubtful_part(&self, at: usize) -> Option<usize> {
        let opener = self.parents[at]?;
        let mut commas =
            (opener..at).rev().filter(|&at| self.kind(at) == Kind::Comma && self.parents[at] == Some(opener));
        commas.next().filter(|&comma| !self.parser.token(comma + 1).starts_line)?;
        Some(commas.find(|&comma| self.parser.token(comma + 1).starts_line).unwrap_or(opener) + 1)
    }
}
