//! Where a missing closer belongs.

use super::{MAX_TRIALS, Region, Repair, ends_run};

use crate::token::Kind;

impl Region<'_> {
    pub(super) fn insert_closer(&self, closer: Kind) -> Option<Repair> {
        let last = self.parents[self.mismatch].filter(|&at| self.kind(at).closer() == Some(closer))?;
        // An opener further in may have taken the closer of this one.
        let suspects = self.suspects(last, closer).into_iter().take(3);
        let fault = self.fault_after(last);
        let at_fault = self.parents[fault].filter(|&at| self.kind(at).closer() == Some(closer));
        let others = at_fault.map(|opener| (opener, fault)).into_iter().chain([(last, self.mismatch)]);
        let others = others.skip(usize::from(at_fault == Some(last)));
        suspects.chain(others).find_map(|(opener, end)| self.close(opener, end, closer))
    }

    /// Mends a closer of the wrong kind. It may as well be the opener that is wrong, so all is spoiled.
    pub(super) fn replace_closer(&self, closer: Kind) -> Option<Repair> {
        let (at, opener) = (self.mismatch, self.parents[self.mismatch]?);
        self.trial((at..at + 1, vec![closer]))?;
        let edits = vec![(at..at + 1, vec![Kind::Error, closer, Kind::Error])];
        Some(Repair { edits, error: self.parser.unclosed(opener, at) })
    }

    /// The token of the first error after `opener`.
    fn fault_after(&self, opener: usize) -> usize {
        let faults = self.parser.errors.iter().map(|&(span, _)| self.parser.tokens_of(span).start);
        faults.filter(|&at| at > opener).fold(self.mismatch, usize::min)
    }

    /// The openers from `first` on that seem to end before their closers, each with the place.
    fn suspects(&self, first: usize, closer: Kind) -> Vec<(usize, usize)> {
        let (mut outdented, mut cut) = (Vec::new(), Vec::new());
        // For each opener, the column that its lines must pass, until one of them has failed to.
        let mut margins = vec![None; self.parents.len()];
        let (mut margin, mut is_leading, mut line_kind) = (0, true, Kind::Error);
        let mut bars = vec![0; self.parents.len()];
        for (at, &parent) in self.parents.iter().enumerate() {
            let token = self.parser.token(at);
            is_leading |= token.starts_line;
            if is_leading {
                (margin, line_kind) = (token.column, token.kind);
                is_leading = token.kind.is_left_bracket() || token.kind == Kind::Let;
            }
            if at >= first && token.kind.closer() == Some(closer) {
                margins[at] = Some(margin);
                bars[at] = margin + u16::from(line_kind == Kind::Bar && margin < u16::MAX);
            }
            let Some((opener, limit)) = parent.and_then(|opener| Some((opener, margins[opener]?))) else {
                continue;
            };
            let is_outside = match token.kind {
                _ if !token.starts_line => false,
                Kind::Bar if closer == Kind::End => {
                    token.column < std::mem::replace(&mut bars[opener], token.column)
                }
                kind if kind.is_closer() || matches!(kind, Kind::With | Kind::Do) => token.column < limit,
                _ => token.column <= limit && at > opener + 1,
            };
            if is_outside {
                margins[opener] = None;
                outdented.push((opener, at));
            } else if token.kind == Kind::Semicolon && cut.is_empty() && self.is_plain_operand(opener) {
                cut.push((opener, at));
            }
        }
        // The end of the definition is outside everything, so it singles out nothing.
        let at_end = outdented.pop_if(|&mut (_, at)| at == self.mismatch);
        outdented.into_iter().chain(cut).chain(at_end).collect()
    }

    /// Whether this is the `(` of an argument or operand that is unlikely to be a sequence.
    fn is_plain_operand(&self, opener: usize) -> bool {
        let next = self.parser.token(opener + 1);
        self.kind(opener) == Kind::LeftParenthesis
            && !self.starts_run(opener)
            && !next.starts_line
            && !matches!(next.kind, Kind::Fun | Kind::Let)
    }

    /// Closes `opener` as late as it can be closed, up to `end`.
    fn close(&self, opener: usize, end: usize, closer: Kind) -> Option<Repair> {
        let fault = self.fault_after(opener);
        let places: Vec<usize> = (opener + 1..=end)
            .filter(|&at| self.parents[at] == Some(opener))
            .filter(|&at| at == end || at == fault || ends_run(self.kind(at)))
            .filter(|&at| match (self.parser.before(at), self.kind(at)) {
                (Kind::Dot, _) | (_, Kind::Dot) => false,
                (Kind::Semicolon, _) => closer == Kind::In,
                (Kind::Comma, next) => ends_run(next),
                _ => true,
            })
            .collect();
        let closing = |at| {
            if closer == Kind::In && ends_run(self.kind(at)) {
                vec![closer, Kind::Name]
            } else {
                vec![closer]
            }
        };
        let fits = |&at: &usize| self.trial((at..at, closing(at))).is_some();
        // The parser got as far as the fault, so the places just before it are the likeliest.
        let (early, late) = places.split_at(places.partition_point(|&at| at <= fault + 1));
        let likely = late.iter().rev().take(2).chain(early.iter().rev().take(MAX_TRIALS));
        let at = likely.chain(places.iter().take(2)).copied().find(fits)?;
        // A list of items finds its own end if it is laid out as a block, or ends the definition.
        let ends_region = self.kind(at + usize::from(self.kind(at) == Kind::Semicolon)) == Kind::EndOfFile;
        if closer == Kind::RightBrace && (ends_region || self.parser.token(opener + 1).starts_line) {
            return None;
        }

        let is_laid_out = (at..=at + 1).any(|next| self.parser.token(next).starts_line) && at + 1 >= end;
        let line =
            (opener..at).rfind(|&at| is_laid_out && self.parser.token(at).starts_line).unwrap_or(opener);
        let is_certain = !places
            .iter()
            .filter(|&&place| line < place && place < at && ends_run(self.kind(place)))
            .rev()
            .take(MAX_TRIALS)
            .any(fits);
        let is_whole = is_certain && self.starts_run(opener) && !self.may_hold_its_context(opener, at);
        let mut kinds = match closer {
            Kind::In if !ends_run(self.kind(at)) && self.parser.token(at).starts_line => {
                vec![Kind::Error, closer]
            }
            Kind::In if is_certain => vec![Kind::Error, closer, Kind::Error],
            Kind::In => return None,
            _ if at == opener + 1 => vec![Kind::Error, closer],
            Kind::RightBrace if is_whole => vec![Kind::Semicolon, Kind::Error, closer],
            Kind::RightBrace => vec![Kind::Error, Kind::Semicolon, Kind::Error, closer],
            _ => vec![Kind::Error, closer],
        };
        kinds.extend((!is_whole && closer != Kind::In).then_some(Kind::Error));
        // The last definition of a `let` may have taken in the body, whatever follows its `;`.
        let start = at - usize::from(self.parser.before(at) == Kind::Semicolon);
        Some(Repair { edits: vec![(start..at, kinds)], error: self.parser.unclosed(opener, at) })
    }

    /// Whether the type of the whole may be wrong, because its last part was meant to come after it.
    fn may_hold_its_context(&self, opener: usize, end: usize) -> bool {
        use Kind::*;
        let inside = (opener + 1..end).filter(|&at| self.parents[at] == Some(opener)).map(|at| self.kind(at));
        if self.kind(opener) == LeftParenthesis {
            // A tuple or a sequence that ends in a spoiled part has no type.
            return inside.clone().any(|kind| kind == Fun)
                || !inside.clone().any(|kind| matches!(kind, Semicolon | Comma));
        }
        let mut last_part = inside.rev().take_while(|kind| !matches!(kind, Semicolon | Comma | Bar));
        last_part.any(|kind| {
            kind == Seal
                || kind.operator().is_some() && !matches!(kind, Plus | Minus | Star | Slash | Caret | Append)
        })
    }
}
