//! What happens at a syntax error.
//!
//! The parser explains the fault, skips to a place where it can go on, and *halts*: every token now
//! reads as the end of the file, so each rule that is under way ends with what it has. The rule that
//! waits for that place lifts the halt. The place is a *stop* of some phrase, such as the `,` after an
//! element, if the brackets of the item around it are in order. If not, it is the next item.

use super::spoil::Phrase;
use super::{Halted, Parse, Parser};
use crate::error::SyntaxError;
use crate::token::{Kind, Kinds};
use crate::{MAX_ERRORS, Span};

/// What may come after a phrase.
#[derive(Clone, Copy)]
pub(super) struct Follow {
    pub stops: Kinds,
    /// What a message asks for if something else comes.
    pub wanted: &'static str,
}

impl Follow {
    pub const NOTHING: Follow = Follow { stops: Kinds::of(&[]), wanted: "" };

    pub const fn only(kind: Kind) -> Follow {
        Follow { stops: Kinds::of(&[kind]), wanted: kind.description() }
    }

    pub const fn or(self, kinds: &[Kind]) -> Follow {
        Follow { stops: self.stops.union(Kinds::of(kinds)), ..self }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Halt {
    /// Where the next item starts. `None` if the parser stands at a stop inside this one.
    pub next_item: Option<usize>,
    pub damage: Damage,
    /// The item ran into the next, which is where this error belongs, and must be read again.
    pub overrun: Option<(Span, SyntaxError)>,
}

/// How much of what has been read the fault puts in doubt.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Damage {
    /// A phrase is absent, as in `1 + ;`, and that is all.
    Gap,
    /// The last run of operators and arguments, which may have taken in too much or too little.
    End,
    /// All of the item, since its brackets may have been paired wrongly.
    Item,
}

impl<'a> Parser<'a> {
    /// Reads a phrase and checks what follows it. A fault inside spoils no more than this phrase.
    #[inline]
    pub(super) fn phrase<T: Phrase<'a>>(
        &mut self,
        follow: Follow,
        read: impl FnOnce(&mut Self) -> Parse<T>,
    ) -> T {
        self.open_phrase(follow, follow.stops, read)
    }

    /// As `phrase`, where any of `allowed` may follow, though not all of them are the caller's to take.
    #[inline]
    pub(super) fn open_phrase<T: Phrase<'a>>(
        &mut self,
        follow: Follow,
        allowed: Kinds,
        read: impl FnOnce(&mut Self) -> Parse<T>,
    ) -> T {
        let (start, depth, outer) = (self.position, self.depth, self.follow);
        self.follow = Follow { stops: outer.stops.union(follow.stops), ..follow };
        let phrase = match read(self) {
            Ok(phrase) if self.halt.is_none() && allowed.contains(self.peek()) => phrase,
            result => self.salvage(start, result, follow),
        };
        (self.depth, self.follow) = (depth, outer);
        phrase
    }

    #[cold]
    fn salvage<T: Phrase<'a>>(&mut self, start: usize, result: Parse<T>, follow: Follow) -> T {
        if result.is_ok() {
            self.miss(follow.wanted);
        }
        let halt = self.skip();
        let ends_item = halt.next_item.is_some() && follow.stops.contains(Kind::EndOfFile);
        let is_whole = self.resume_at(follow.stops) || ends_item;
        if !is_whole && halt.damage == Damage::Gap {
            self.halt = Some(Halt { damage: Damage::End, ..halt });
        }
        match (result, halt.damage) {
            (Ok(phrase), Damage::Gap) if is_whole => phrase,
            (Ok(phrase), Damage::Gap | Damage::End) => phrase.spoil_end(self, self.span_from(start)),
            (result, _) => self.spoil(self.span_from(start), result.ok()),
        }
    }

    /// Takes the closer of the innermost opener, if the text has one. The inside is lost if it lacks
    /// a part, and kept if only the closer is absent, for the phrase around it to spoil.
    #[cold]
    pub(super) fn close_after_fault<T>(&mut self, inside: Parse<T>, closer: Kind) -> Parse<T> {
        if inside.is_ok() {
            self.miss(closer.description());
        }
        let stops = Kinds::of(&[closer]);
        if self.skip().next_item.is_none() && !self.resume_at(stops) {
            self.skip_with(None);
            self.resume_at(stops);
        }
        if self.eat(closer) { Err(Halted) } else { inside }
    }

    /// Lifts the halt, if the parser has skipped to one of these.
    pub(super) fn resume_at(&mut self, stops: Kinds) -> bool {
        let has_arrived = self.halt.is_some_and(|halt| halt.next_item.is_none())
            && stops.contains(self.token(self.position).kind);
        if has_arrived {
            self.lift_halt();
            self.resumed_at = Some(self.position);
        }
        has_arrived
    }

    pub(super) fn lift_halt(&mut self) -> Option<Halt> {
        self.limit = self.fence;
        self.halt.take()
    }

    pub(super) fn fail<T>(&mut self, span: Span, error: SyntaxError) -> Parse<T> {
        if !self.is_explained() {
            self.report(span, error);
        }
        self.skip();
        Err(Halted)
    }

    pub(super) fn expected<T>(&mut self, wanted: &'static str) -> Parse<T> {
        self.miss(wanted);
        Err(Halted)
    }

    /// Stands in for a phrase that does not start at the current token.
    #[cold]
    pub(super) fn absent<T: Phrase<'a>>(&mut self, wanted: &'static str) -> T {
        let start = self.position;
        self.miss_part(wanted);
        self.spoil(self.span_from(start), None)
    }

    /// As `miss`, where the caller has something to put in the place of what is absent.
    pub(super) fn miss_part(&mut self, wanted: &'static str) {
        let (start, was_halted) = (self.position, self.halt.is_some());
        self.miss(wanted);
        if let Some(halt) = &mut self.halt
            && !was_halted
            && halt.damage == Damage::End
            && self.position == start
            && halt.next_item.is_none_or(|next| next <= start + 1)
        {
            halt.damage = Damage::Gap;
        }
    }

    /// Reports that something else should have stood at the current token, and halts.
    #[cold]
    pub(super) fn miss(&mut self, wanted: &'static str) {
        if self.is_explained() || self.peek() == Kind::Error {
            self.skip();
            return;
        }
        let diagnosis = self.diagnose(wanted);
        let (span, error) = diagnosis.error;
        self.report(span, error);
        match diagnosis.next_item {
            Some(next) if next < self.position => self.halt_for_overrun(next, (span, error)),
            Some(next) => _ = self.skip_to_item(next, diagnosis.damage.unwrap_or(Damage::End)),
            None => _ = self.skip_with(diagnosis.damage),
        }
    }

    /// The current item has run into the one at `next`.
    pub(super) fn halt_for_overrun(&mut self, next: usize, error: (Span, SyntaxError)) {
        if self.overruns.len() >= MAX_ERRORS {
            self.give_up(SyntaxError::TooManyErrors);
        } else {
            self.stop(Halt { next_item: Some(next), damage: Damage::End, overrun: Some(error) });
        }
    }

    /// Whether a fault at the current token is only the echo of one that has been reported.
    fn is_explained(&self) -> bool {
        let has_just_resumed = self.resumed_at.is_some_and(|stop| {
            self.position == stop || self.position == stop + 1 && self.token(stop).kind.is_right_bracket()
        });
        self.halt.is_some() || has_just_resumed || self.is_at_fence()
    }

    pub(super) fn is_at_fence(&self) -> bool {
        self.position >= self.fence && self.token(self.fence).kind != Kind::EndOfFile
    }

    /// Halts without a message, unless the parser has halted already.
    pub(super) fn skip(&mut self) -> Halt {
        self.halt.unwrap_or_else(|| self.skip_with(None))
    }

    /// Given the damage, the rest of the item is skipped whatever stops it has.
    pub(super) fn skip_with(&mut self, damage: Option<Damage>) -> Halt {
        if self.position >= self.fence {
            return self.skip_to_item(self.fence, damage.unwrap_or(Damage::End));
        }
        // Each fault costs a pass over its item, so their number must be bounded.
        self.faults += 1;
        if self.faults.max(self.errors.len()) >= MAX_ERRORS {
            return self.give_up(SyntaxError::TooManyErrors);
        }
        let next = self.next_item();
        let balance = self.balance(self.item.position..next);
        if damage.is_none()
            && balance.is_even()
            && let Some(stop) = self.next_stop(next)
        {
            self.position = stop;
            return self.stop(Halt { next_item: None, damage: Damage::End, overrun: None });
        }
        self.skip_to_item(
            next,
            if balance.has_stray_closer { Damage::Item } else { damage.unwrap_or(Damage::End) },
        )
    }

    /// The skipped text joins the spoiled phrase, unless it may hold items of its own.
    pub(super) fn skip_to_item(&mut self, next: usize, damage: Damage) -> Halt {
        let end = if next > self.position && self.before(next) == Kind::Semicolon { next - 1 } else { next };
        if !self.may_hold_items(self.position..end) {
            self.position = end;
        }
        self.stop(Halt { next_item: Some(next), damage, overrun: None })
    }

    /// Reports a limit, past which nothing more of the file is read.
    pub(super) fn give_up(&mut self, error: SyntaxError) -> Halt {
        self.report(self.here(), error);
        self.stop(Halt { next_item: Some(self.fence), damage: Damage::Item, overrun: None })
    }

    fn stop(&mut self, halt: Halt) -> Halt {
        (self.halt, self.limit) = (Some(halt), 0);
        halt
    }

    /// The first token before `end` that a phrase inside the innermost brackets is waiting for.
    fn next_stop(&self, end: usize) -> Option<usize> {
        let is_enclosed = self.openers.len() > self.item.openers;
        let (mut stops, mut depth) = (self.follow.stops, 0usize);
        if !is_enclosed {
            stops = stops.intersection(Kinds::of(&[Kind::Then, Kind::Else, Kind::Equals]));
        }
        for at in self.position..end {
            let kind = self.token(at).kind;
            if depth == 0 {
                // A form that is skipped takes its own stops with it.
                match kind {
                    _ if stops.contains(kind) => return Some(at),
                    Kind::Semicolon if !is_enclosed => return None,
                    Kind::If => stops = stops.without(&[Kind::Then, Kind::Else]),
                    Kind::Let | Kind::Fun | Kind::FatArrow => {
                        stops = stops.without(&[Kind::Semicolon, Kind::FatArrow])
                    }
                    _ => {}
                }
            }
            depth =
                (depth + usize::from(kind.closer().is_some())).checked_sub(usize::from(kind.is_closer()))?;
        }
        None
    }
}
