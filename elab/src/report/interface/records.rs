//! A record type as a whole: by the user's name for it, or else laid out as its declarations.

use super::instance::{Found, instance};
use super::naming::Effort;
use super::routes::{Hop, Route};
use super::scopes::{MemberId, ScopeId, Usage};
use super::{Freedom, Interface, Nameless, Text, Written};
use crate::grow;
use crate::report::printer::Precedence;
use crate::table::Progress;
use crate::types::{Ty, Type, Variable, find_field};

/// Deeper records are not indented further, so that the text stays linear in the type.
const DEEPEST_INDENT: usize = 40;

pub(super) enum Line<'a> {
    /// With the types that it has as `_`.
    Declaration(&'a str, Vec<&'a str>),
    Omission(&'a str, Nameless<'a>),
}

impl Line<'_> {
    pub(super) fn ended(&self) -> String {
        match self {
            Line::Declaration(text, blanks) if blanks.is_empty() => format!("{text};"),
            Line::Declaration(text, blanks) => {
                format!("{text};  # no name here for `{}`", blanks.join("`, `"))
            }
            Line::Omission(name, Nameless("" | "_")) => {
                format!("# `{name}` is left out: its type cannot be written")
            }
            Line::Omission(name, Nameless(ty)) => format!("# `{name}` is left out: no name here for `{ty}`"),
        }
    }
}

impl<'a> Interface<'_, 'a> {
    pub(super) fn record(&mut self, scope: ScopeId, ty: Ty<'a>) -> Written<'a> {
        if let Some(text) = self.by_alias(scope, ty) {
            return Ok(text);
        }
        let lines = self.lines(scope)?;
        let members = self.scopes[scope].members.iter().map(|&member| &self.members[member]);
        let is_module = members.clone().any(|member| {
            let ty = self.types.follow(member.field.ty);
            member.has_routes || matches!(ty, Type::Forall(..) | Type::Function(_))
        });
        let mut text = String::from("{");
        let is_short = |line: &Line| matches!(line, Line::Declaration(text, _) if !text.contains('\n'));
        if is_module && lines.len() > 1 || !lines.iter().all(is_short) {
            let indent = |depth: usize| "  ".repeat(depth.min(DEEPEST_INDENT));
            let depth = self.scopes[scope].indent;
            text.extend(lines.iter().map(|line| format!("\n{}{}", indent(depth), line.ended())));
            text += &format!("\n{}", indent(depth - 1));
        } else {
            for (index, line) in lines.into_iter().enumerate() {
                let Line::Declaration(declaration, blanks) = line else { continue };
                text.extend([if index > 0 { "; " } else { "" }, declaration]);
                self.current.blanks.extend(blanks);
            }
        }
        text += "}";
        let refinements: String = members.filter_map(|member| member.refinement.as_deref()).collect();
        let precedence = if refinements.is_empty() { Precedence::Atom } else { Precedence::Application };
        Ok(Text::new(text + &refinements, precedence).after_let(&self.scopes[scope].renamings))
    }

    pub(super) fn lines(&mut self, scope: ScopeId) -> Written<'a, Vec<Line<'a>>> {
        let (members, is_exact) =
            (self.scopes[scope].members.clone(), self.scopes[scope].position.freedom == Freedom::Exact);
        for &id in &members {
            self.demand(id);
        }
        let mut lines = Vec::new();
        for id in members {
            let member = &self.members[id];
            let mut blanks = member.blanks.clone();
            blanks.sort_unstable();
            blanks.dedup();
            match (member.variants, member.progress) {
                (_, Progress::Done(Ok(""))) => {}
                (Progress::Done(Some(text)), _) | (_, Progress::Done(Ok(text))) => {
                    lines.push(Line::Declaration(text, blanks))
                }
                (_, Progress::Done(Err(nameless))) if is_exact => return Err(nameless),
                (_, Progress::Done(Err(nameless))) => lines.push(Line::Omission(member.field.name, nameless)),
                _ => unreachable!("a record is not written while one of its declarations is"),
            }
        }
        Ok(lines)
    }

    /// An alias or signature that was made from the same text, with a `where` for each type that is known here.
    fn by_alias(&mut self, scope: ScopeId, ty: Ty<'a>) -> Option<Text> {
        let Type::Record([_, ..]) = ty else { return None };
        let outside = self.scopes[self.scopes[scope].parent?].position.exact();
        // A member of a named signature needs the whole of it, and that may need whoever selects the member.
        let is_entered =
            |this: &Self| this.scopes[scope].owner.is_some_and(|owner| this.members[owner].is_entered);
        let candidates = self.candidates(ty, outside.scope);
        // Those that fix the record's types come first, since they need no `where`.
        for routes in [1, 0].into_iter().flat_map(|kind| candidates.iter().map(move |routes| routes[kind])) {
            for &route in routes {
                let (abstracts, pattern) = match *route.target {
                    Type::Exists(abstracts, body) => (abstracts, body),
                    _ => (&[][..], route.target),
                };
                let Some(found) = instance(self.types, &[route.variables, abstracts].concat(), pattern, ty)
                else {
                    continue;
                };
                if is_entered(self) || self.members[route.member].progress.is_active() {
                    break;
                }
                if self.may_follow(route, &found)
                    && !self.has_nearer_copy(route, outside.scope)
                    && let Some(name) = self.follow(route, &found, outside, Effort::Modules)
                    && let Some(refinements) = self.refinements(scope, abstracts, pattern, &found)
                    && !is_entered(self)
                {
                    let is_refined = !refinements.is_empty();
                    return Some(if is_refined {
                        Text::new(name.text + &refinements, Precedence::Application)
                    } else {
                        name
                    });
                }
            }
        }
        None
    }

    /// A name is not worth having a functor written early, perhaps without the types of another.
    fn may_follow(&self, route: Route<'a>, found: &Found<'a>) -> bool {
        let member = &self.members[route.member];
        let is_early =
            matches!(member.progress, Progress::Fresh) && !self.is_type_constructor(member.field.ty);
        !is_early
            && route.variables.iter().filter_map(|variable| found.0.get(variable)).all(|ty| self.is_small(ty))
    }

    /// In a functor, its own `S` is better than that of some module which it has made.
    fn has_nearer_copy(&mut self, route: Route<'a>, scope: ScopeId) -> bool {
        let field = match route.steps.iter().rev().find(|(_, step)| matches!(step, Hop::Field(_))) {
            Some(&(_, Hop::Field(field))) => field,
            _ => self.members[route.member].field,
        };
        self.meaning(field.name, Usage::Expression, scope).is_some_and(|nearer| {
            let is_later = matches!(self.members[route.member].progress, Progress::Fresh);
            nearer != route.member
                && self.members[nearer].field.span == field.span
                && (is_later || !self.members[nearer].progress.is_active())
        })
    }

    /// The `where`s that leave a signature with just the abstract types that `scope` declares.
    fn refinements(
        &mut self,
        scope: ScopeId,
        abstracts: &[Variable],
        pattern: Ty<'a>,
        found: &Found<'a>,
    ) -> Option<String> {
        let at = self.scopes[scope].position;
        if at.freedom != Freedom::Exact || at.roots.is_some() {
            self.demand_types(scope)?;
        }
        let (mut unclaimed, mut refinements) = (self.scopes[scope].abstracts.clone(), Vec::new());
        for variable in abstracts {
            let path = self.types.info(*variable).name;
            match self.root_at(path, *variable, scope, pattern) {
                Some(root) if !self.members[root].is_abstract => {
                    refinements.push((root.as_u32(), self.refinement(root, path, scope)?))
                }
                _ => {
                    let mut solution = *found.0.get(variable)?;
                    while let Type::Lambda(_, body) = *self.types.normalize(solution) {
                        solution = body;
                    }
                    let head = Some(self.types.normalize(solution).head_variable()?);
                    unclaimed.swap_remove(unclaimed.iter().rposition(|&other| other == head)?);
                }
            }
        }
        refinements.sort();
        unclaimed.is_empty().then(|| refinements.into_iter().map(|(_, text)| text).collect())
    }

    /// Decides which of the types in a record are abstract.
    fn demand_types(&mut self, scope: ScopeId) -> Option<()> {
        for id in self.scopes[scope].members.clone() {
            let member = &self.members[id];
            match member.record {
                _ if !member.has_routes || self.types.is_constructor(member.field.ty) => {}
                Some(inner) => grow(|| self.demand_types(inner))?,
                None => self.demand(id).then_some(())?,
            }
        }
        Some(())
    }

    /// The member of `scope` at `path`, if that is where `pattern` declares `variable`.
    fn root_at(
        &self,
        path: &str,
        variable: Variable,
        scope: ScopeId,
        mut pattern: Ty<'a>,
    ) -> Option<MemberId> {
        let (mut scope, mut member) = (Some(scope), None);
        for name in path.split('.') {
            let Type::Record(fields) = *self.types.normalize(pattern) else { return None };
            let id = *self.scopes[scope?].names.get(name)?;
            (pattern, scope, member) = (find_field(fields, name)?.1.ty, self.members[id].record, Some(id));
        }
        member.filter(|_| {
            self.is_type_constructor(pattern)
                && self.applied_type(pattern).1.head_variable() == Some(variable)
        })
    }
}
