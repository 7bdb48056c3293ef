//! Reading the text of a named signature again, so that a module annotated with it can be looked up field by field.

use r1ml_frontend::ast::{self, Name, Parameter, PatternKind, TypeKind};
use rustc_hash::FxHashSet;

use super::parameter::simple_name;
use crate::Elaborator;
use crate::scope::{Skip, Task, bound_names};
use crate::table::{DefinitionId, Env, Expansion, JobState, Passing, Place, ScopeKind, Shape, Sort, Target};

impl<'a> Elaborator<'a> {
    /// Reads the text of a named signature again for one annotation, where going through its type
    /// would need all its declarations, or all the arguments, at once.
    pub fn expand_named(
        &mut self,
        ty: &'a ast::Type<'a>,
        target: Target<'a>,
        env: Env<'a>,
    ) -> Option<Shape<'a>> {
        let (head, arguments) =
            if let TypeKind::Apply(head, arguments) = ty.kind { (head, arguments) } else { (ty, &[][..]) };
        if !target.lazy || !is_type_path(head) {
            return None;
        }
        let Place::Definition(signature) = self.type_place(head, Skip::Values, env) else { return None };
        let Sort::Alias { parameters, body } = self.table[signature].sort else { return None };
        let names: Vec<_> = parameters.iter().map(parameter_name).collect::<Option<_>>()?;
        let is_known =
            self.table[signature].job.state == JobState::Done && arguments.is_empty() && !target.refined;
        // An annotation inside an expression inside the signature has a target of its own.
        let outer = target.expanding.or(self.table[env.scope].expansion);
        let is_cyclic = std::iter::successors(outer, |e| e.outer).any(|e| e.signature == signature);
        if is_known || is_cyclic || names.len() != arguments.len() || !self.may_be_signature(signature) {
            return None;
        }
        if !self.types.budget().charge_for_expansion() {
            return None;
        }
        // Any other parameter just stands for its argument, which shows more of it than it should. So
        // that is done only where the usual way leads in a circle.
        let others =
            || names.iter().zip(arguments).filter(|((_, is_type), _)| !is_type).map(|(_, argument)| argument);
        if others().next().is_some() {
            if !others().all(is_type_path)
                || !others().any(|argument| self.starts_in_unfinished(argument, env))
            {
                return None;
            }
            let whole = Sort::TypeArgument(ty, self.arena.alloc(env), Passing::Application);
            let scope = self.table.enter_scope(ScopeKind::Variables, env).scope;
            let id = self.add(scope, Name { text: "", span: ty.span }, ty.span, whole);
            self.agenda.push_back(Task::CheckArgument(id));
        }
        let Env { scope, sealing, rank, .. } = self.table.env_of(signature);
        let inner = self.table.enter_scope(ScopeKind::Variables, Env { scope, sealing, rank, ..env });
        for ((name, is_type), argument) in names.into_iter().zip(arguments) {
            let passing = if is_type { Passing::Type } else { Passing::Path };
            let id = self.add(
                inner.scope,
                name,
                name.span,
                Sort::TypeArgument(argument, self.arena.alloc(env), passing),
            );
            self.agenda.extend(is_type.then_some(Task::CheckArgument(id)));
        }
        let expanding = Some(&*self.arena.alloc(Expansion { signature, outer }));
        self.table[inner.scope].expansion = expanding;
        Some(self.open_type(body, Target { expanding, ..target }, inner))
    }

    /// Whether an alias is a record type or another name, perhaps by way of applying other aliases.
    fn may_be_signature(&mut self, mut alias: DefinitionId) -> bool {
        let mut seen = FxHashSet::default();
        while let Sort::Alias { parameters, body } = self.table[alias].sort
            && seen.insert(alias)
        {
            let TypeKind::Apply(head, _) = body.kind else {
                return matches!(body.kind, TypeKind::Record { .. } | TypeKind::Where(..))
                    || is_type_path(body);
            };
            let is_parameter = |name: Name| parameters.iter().any(|parameter| binds(parameter, name.text));
            match first_name(head).map(is_parameter) {
                Some(false)
                    if let Place::Definition(next) =
                        self.type_place(head, Skip::Values, self.table.env_of(alias).in_type()) =>
                {
                    alias = next
                }
                // What it applies is known only at each use.
                Some(true) => return true,
                _ => return false,
            }
        }
        false
    }

    /// Whether a path starts at a module whose signature is being opened.
    fn starts_in_unfinished(&mut self, path: &'a ast::Type<'a>, env: Env<'a>) -> bool {
        let place = first_name(path).and_then(|name| self.try_lookup(name, Skip::Constructors, env));
        matches!(place, Some(Place::Definition(id)) if self.table[id].shape.is_active())
    }
}

fn is_type_path(ty: &ast::Type<'_>) -> bool {
    first_name(ty).is_some()
}

/// Where a path starts.
fn first_name<'a>(mut ty: &ast::Type<'a>) -> Option<Name<'a>> {
    while let TypeKind::Select(inner, _) = ty.kind {
        ty = inner;
    }
    if let TypeKind::Name(name) = ty.kind { Some(name) } else { None }
}

/// With whether it is just a type.
fn parameter_name<'a>(parameter: &Parameter<'a>) -> Option<(Name<'a>, bool)> {
    let Parameter::Explicit(pattern) = parameter else { return None };
    let is_module =
        matches!(pattern.kind, PatternKind::Annotated(_, ty) if !matches!(ty.kind, TypeKind::Type));
    Some((simple_name(pattern)?, !is_module))
}

fn binds(parameter: &Parameter<'_>, text: &str) -> bool {
    match *parameter {
        Parameter::Explicit(pattern) => bound_names(pattern).iter().any(|name| name.text == text),
        Parameter::ImplicitType(name) | Parameter::ImplicitModule(name, _) => name.text == text,
    }
}
