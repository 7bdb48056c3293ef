//! Lists separated by `;`: the items of a file, a record, a signature, an update and a `let`.

use super::fault::{Damage, Follow, Halt};
use super::spoil::Item;
use super::{Halted, Parse, Parser};
use crate::Span;
use crate::error::{Habit, SyntaxError};
use crate::token::Kind;

/// Where an item starts.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub position: usize,
    /// How many openers are outside it.
    pub openers: usize,
    /// What ends its list.
    pub closer: Kind,
}

impl<'a> Parser<'a> {
    /// Reads `item;*` up to the closer of the innermost opener, or to the end of the file.
    pub(super) fn items<T: Item<'a>>(&mut self, mut item: impl FnMut(&mut Self) -> Parse<T>) -> &'a [T] {
        let opener = self.openers.last().copied();
        let closer = opener.and_then(|at| self.token(at).kind.closer()).unwrap_or(Kind::EndOfFile);
        let (outer, margin) = ((self.item, self.follow), self.token(self.position).column);
        let (mut items, mut unclosed) = (Vec::new(), None);
        // The last item that starts at the margin, and whether one has started further in since.
        let (mut at_margin, mut has_indented) = ((0, self.position), false);
        let mut start = self.position;
        while self.halt.is_none() && unclosed.is_none() {
            let (previous, first) = (std::mem::replace(&mut start, self.position), self.token(self.position));
            if let Some(opener) = opener.filter(|&opener| self.has_ended_unclosed(opener, margin)) {
                if !self.is_at_fence() {
                    let (span, error) = self.unclosed(opener, start);
                    self.report(span, error);
                }
                unclosed = Some(opener);
                break;
            }
            if self.peek() == closer {
                break;
            }
            if first.column > margin {
                has_indented = true;
            } else if first.starts_line && !first.kind.is_closer() {
                (at_margin, has_indented) = ((items.len(), start), false);
            }
            self.item = Mark { position: start, openers: self.openers.len(), closer };
            self.follow = Follow::NOTHING;
            let (result, halt) = self.item(&mut item);
            let Some(Halt { next_item: Some(next), .. }) = halt else {
                items.extend(result.ok());
                continue;
            };
            if opener.is_none() && has_indented && self.ends_unopened_list(start..next) {
                // A closer too many has let the inside of a definition out into the file.
                items.truncate(at_margin.0);
                items.push(self.lose(at_margin.1..next));
            } else {
                self.keep_faulty(&mut items, result, next, (previous, margin));
            }
            self.position = next;
            unclosed = opener.filter(|_| self.has_left_list(start, closer));
        }
        (self.item, self.follow) = outer;
        if let Some(opener) = unclosed {
            items.push(self.lose(self.position..self.position));
            self.leave_unclosed(opener, closer);
        }
        self.slice(&items)
    }

    /// What may follow the last phrase of the current item.
    pub(super) fn item_end(&self) -> Follow {
        let follow = Follow::only(Kind::Semicolon).or(&[Kind::EndOfFile, self.item.closer]);
        if self.item.closer == Kind::RightBrace { follow.or(&[Kind::Comma]) } else { follow }
    }

    /// For an item that does not end in a phrase, and so is whole or else lost.
    pub(super) fn whole<T>(&mut self, item: T) -> Parse<T> {
        let follow = self.item_end();
        if self.halt.is_none() && follow.stops.contains(self.peek()) {
            Ok(item)
        } else {
            self.expected(follow.wanted)
        }
    }

    /// Reads an item and its separator. The halt, if there is one, is lifted and names the next item.
    fn item<T>(&mut self, item: &mut impl FnMut(&mut Self) -> Parse<T>) -> (Parse<T>, Option<Halt>) {
        let (start, depth, fence, progress) = (self.position, self.depth, self.fence, self.progress());
        loop {
            // An overrun is remembered, or nested ones would be read an exponential number of times.
            if let Some(&(next, span, error)) = self.overruns.get(&start) {
                self.report(span, error);
                (self.fence, self.limit) = (next.min(fence), next.min(fence));
            }
            let result = item(self);
            if result.is_ok() && self.halt.is_none() && self.fence == fence {
                match self.item.closer {
                    Kind::RightBrace => self.eat_or_mend(Kind::Semicolon, Kind::Comma, Habit::CommaInRecord),
                    _ => self.eat(Kind::Semicolon),
                };
                return (result, None);
            }
            if self.halt.is_none_or(|halt| halt.next_item.is_none()) {
                self.skip_with(Some(Damage::End));
            }
            (self.depth, self.fence) = (depth, fence);
            let halt = self.lift_halt();
            let Some(Halt { next_item: Some(next), overrun: Some((span, error)), .. }) = halt else {
                return (result, halt);
            };
            self.overruns.insert(start, (next, span, error));
            self.go_back(progress);
        }
    }

    /// Keeps what there is of the current item, and accounts for the rest of the text before `next`.
    fn keep_faulty<T: Item<'a>>(
        &mut self,
        items: &mut Vec<T>,
        result: Parse<T>,
        next: usize,
        (previous, margin): (usize, u16),
    ) {
        let start = self.item.position;
        match result {
            Ok(item) => {
                items.push(item);
                if (self.position..next).any(|at| self.token(at).kind != Kind::Semicolon) {
                    items.push(self.lose(self.position..next));
                }
            }
            Err(Halted) => {
                // A `;` too early has cut this off from the item before.
                if self.is_continuation(previous, start..next, margin)
                    && let Some(item) = items.pop()
                {
                    items.push(item.spoil_end(self, self.balance(start..next).has_stray_closer));
                }
                items.push(self.lose(start..next));
            }
        }
    }

    /// Halts the item that holds an unclosed list. If the list has taken in the items that come after
    /// that one, it is read again without them.
    fn leave_unclosed(&mut self, opener: usize, closer: Kind) {
        // An unclosed list inside this one has been searched already.
        let searched = std::mem::replace(&mut self.last_unclosed, opener);
        let end = if searched > opener { searched } else { self.position + 1 };
        let may_overrun = self.surplus(closer) > 0 && !self.is_at_fence();
        match may_overrun.then(|| self.first_outdented_item(opener + 1..end)).flatten() {
            Some(next) => self.halt_for_overrun(next, self.unclosed(opener, next)),
            None if self.is_outer_brace(self.item.position) => {
                _ = self.skip_to_item(self.position, Damage::End)
            }
            None => _ = self.skip_with(Some(Damage::End)),
        }
    }

    pub(super) fn unclosed(&self, opener: usize, next: usize) -> (Span, SyntaxError) {
        let opener = self.token(opener);
        (self.end_before(next), SyntaxError::Unclosed { opener: opener.kind, opener_span: opener.span })
    }
}
