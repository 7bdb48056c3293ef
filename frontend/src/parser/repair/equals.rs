//! Where a missing `=` belongs.

use super::{MAX_TRIALS, Region, Repair};
use crate::error::SyntaxError;
use crate::token::Kind;

/// No real head has more tokens, and the bound keeps repeated looks back linear.
const MAX_HEAD: usize = 1000;

impl Region<'_> {
    /// Only a body that is one literal shows where the head ends.
    pub(super) fn insert_equals(&self) -> Option<Repair> {
        let bodies = (1..self.mismatch).filter_map(|last| {
            let first = match self.kind(last) {
                Kind::RightBrace | Kind::RightBracket => self.parents[last]?,
                kind if kind.is_literal() => last,
                _ => return None,
            };
            let ends_item = matches!(
                self.kind(last + 1),
                Kind::Semicolon | Kind::RightBrace | Kind::In | Kind::EndOfFile
            );
            (ends_item && self.follows_head(first)).then_some(first)
        });
        let at = bodies.take(MAX_TRIALS).find(|&at| self.trial((at..at, vec![Kind::Equals])).is_some())?;
        let error = SyntaxError::ExpectedAfter { wanted: "`=`", after: self.parser.before(at) };
        Some(Repair { edits: vec![(at..at, vec![Kind::Equals])], error: (self.parser.end_before(at), error) })
    }

    /// Whether a head ends here that is no statement, and whose last word cannot be the start of the body.
    fn follows_head(&self, body: usize) -> bool {
        use Kind::*;
        let level = self.parents[body];
        if level.is_some_and(|opener| !matches!(self.kind(opener), LeftBrace | Let)) {
            return false;
        }
        let outside = (level.map_or(0, |opener| opener + 1)..body)
            .rev()
            .take(MAX_HEAD)
            .filter(|&at| self.parents[at] == level);
        let head: Vec<usize> = outside.take_while(|&at| self.kind(at) != Semicolon).collect();
        let kinds: Vec<Kind> = head
            .iter()
            .rev()
            .map(|&at| self.kind(at))
            .skip_while(|kind| matches!(kind, Local | Implicit))
            .collect();
        let is_module = self.kind(body) == LeftBrace
            && kinds.len().checked_sub(1).is_some_and(|first| {
                kinds[0] == Type || self.parser.text(head[first]).starts_with(char::is_uppercase)
            });
        match kinds[..] {
            _ if kinds.contains(&Equals) => false,
            [.., Colon | Seal, Name | LeftBrace | LeftParenthesis] | [.., Colon | Seal, Name, Dot, Name] => {
                true
            }
            [.., Where, LeftParenthesis] => true,
            [Name] | [Type, Name] | [.., LeftParenthesis] => is_module,
            _ => false,
        }
    }
}
