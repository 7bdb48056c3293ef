//! Whether an instance's annotation needs a definition that is being inferred, as `SHOW M.t` needs `F`
//! after `M = F Int`. A search inside `F` passes over such an instance, since asking for its type would
//! close a cycle that the program does not have. Of expressions, only paths and applications are followed.

use r1ml_frontend::ast::{
    self, Argument, DeclarationKind, ExprKind, Name, Parameter, SpecificationKind, TypeKind,
};

use super::{DefinitionId, Env, Kind, Place, Progress, Skip, bound_names};
use crate::Elaborator;

/// The most phrases that are looked at for one instance.
const MOST_STEPS: usize = 200;

#[derive(Clone, Copy)]
enum Phrase<'a> {
    Type(&'a ast::Type<'a>),
    Expr(&'a ast::Expr<'a>),
}

impl<'a> Elaborator<'a> {
    pub(super) fn awaits_inference(&mut self, instance: DefinitionId) -> bool {
        let definition = &self.definitions[instance];
        let (Kind::Literal { seal: Some(annotation), .. }
        | Kind::Annotated { annotation, .. }
        | Kind::Headed(&ast::Value { annotation: Some(annotation), .. })) = definition.kind
        else {
            return false;
        };
        let env = self.env_of(instance).in_type();
        if env.rank == 0 || !matches!(definition.ty, Progress::Fresh) {
            return false;
        }
        // A name that is bound anywhere on the way is taken to mean no definition.
        let mut bound = Vec::new();
        if let Kind::Headed(value) = definition.kind {
            bound.extend(value.parameters.iter().flat_map(parameter_names));
        }
        let mut pending = vec![(Phrase::Type(annotation), env)];
        for _ in 0..MOST_STEPS {
            let Some((phrase, env)) = pending.pop() else { break };
            let is_bound = |name: &Name| bound.iter().any(|own: &Name| own.text == name.text);
            let start = match phrase.path() {
                Some(names) if names.last().is_some_and(is_bound) => continue,
                Some(names) => self.start_of_path(names, matches!(phrase, Phrase::Type(_)), env),
                None => None,
            };
            let Some(id) = start else {
                pending.extend(phrase.parts(&mut bound).into_iter().map(|part| (part, env)));
                continue;
            };
            // In a type, a lower-case name that is being inferred is a fault, to be reported as usual.
            if self.is_being_inferred(id)
                && (self.definitions[id].name.is_capitalised() || matches!(phrase, Phrase::Expr(_)))
            {
                return true;
            }
            let body = match self.definitions[id].kind {
                _ if !self.definitions[id].job.is_fresh() => continue,
                Kind::Inferred(&ast::Value { parameters: [], body, .. }) => Phrase::Expr(body),
                Kind::Alias { parameters, body } => {
                    bound.extend(parameters.iter().flat_map(parameter_names));
                    Phrase::Type(body)
                }
                _ => continue,
            };
            pending.push((body, self.env_of(id).in_type()));
        }
        false
    }

    /// The definition that a path leads to through files and unsealed literals.
    fn start_of_path(
        &mut self,
        mut names: Vec<Name<'a>>,
        is_type: bool,
        env: Env<'a>,
    ) -> Option<DefinitionId> {
        let first = names.pop()?;
        let skip = match is_type {
            _ if first.is_capitalised() || !names.is_empty() => Skip::Constructors,
            true => Skip::Values,
            false => Skip::Nothing,
        };
        let Place::Definition(mut id) = self.try_lookup(first, skip, env)? else { return None };
        while let Kind::File | Kind::Literal { seal: None, .. } = self.definitions[id].kind
            && let Some(name) = names.pop()
        {
            let scope = self.inner_scope(id);
            id = self.field_of(scope, name.text)?;
        }
        Some(id)
    }
}

fn parameter_names<'a>(parameter: &Parameter<'a>) -> Vec<Name<'a>> {
    match *parameter {
        Parameter::Explicit(pattern) => bound_names(pattern),
        Parameter::ImplicitType(name) | Parameter::ImplicitModule(name, _) => vec![name],
    }
}

fn specified<'a>(specification: &ast::Specification<'a>, bound: &mut Vec<Name<'a>>) -> Option<Phrase<'a>> {
    bound.extend(specification.parameters.iter().flat_map(parameter_names));
    match specification.kind {
        SpecificationKind::Typed(ty) | SpecificationKind::Alias(ty) => Some(Phrase::Type(ty)),
        SpecificationKind::Equal(expr) => Some(Phrase::Expr(expr)),
        SpecificationKind::Abstract => None,
    }
}

impl<'a> Phrase<'a> {
    /// Its names from last to first, if it is a path.
    fn path(mut self) -> Option<Vec<Name<'a>>> {
        let mut names = Vec::new();
        loop {
            let (name, inner) = match self {
                Phrase::Type(&ast::Type { kind: TypeKind::Name(name), .. })
                | Phrase::Expr(&ast::Expr { kind: ExprKind::Name(name), .. }) => (name, None),
                Phrase::Type(&ast::Type { kind: TypeKind::Select(inner, name), .. }) => {
                    (name, Some(Phrase::Type(inner)))
                }
                Phrase::Expr(&ast::Expr { kind: ExprKind::Select(inner, name), .. }) => {
                    (name, Some(Phrase::Expr(inner)))
                }
                _ => return None,
            };
            names.push(name);
            let Some(inner) = inner else { return Some(names) };
            self = inner;
        }
    }

    /// Adds the names that it binds around them to `bound`.
    fn parts(self, bound: &mut Vec<Name<'a>>) -> Vec<Phrase<'a>> {
        match self {
            Phrase::Type(ty) => match ty.kind {
                TypeKind::Select(inner, _) => vec![Phrase::Type(inner)],
                TypeKind::Apply(head, rest) => [head].into_iter().chain(rest).map(Phrase::Type).collect(),
                TypeKind::Tuple(parts) => parts.iter().map(Phrase::Type).collect(),
                TypeKind::Function { name, parameter, result, .. } => {
                    bound.extend(name);
                    [parameter, result].map(Phrase::Type).into()
                }
                TypeKind::Where(base, refinement) => specified(refinement.specification, bound)
                    .into_iter()
                    .chain([Phrase::Type(base)])
                    .collect(),
                // With `extends`, its names are not known.
                TypeKind::Record { extends: Some(base), .. } => vec![Phrase::Type(base)],
                TypeKind::Record { extends: None, declarations } => {
                    let part = |declaration: &ast::Declaration<'a>| match declaration.kind {
                        DeclarationKind::Field { name, specification, .. } => {
                            bound.push(name);
                            specified(specification, bound)
                        }
                        DeclarationKind::Data(&ast::Data { name, .. }) => {
                            bound.push(name);
                            None
                        }
                        DeclarationKind::Exception(_) => None,
                    };
                    declarations.iter().filter_map(part).collect()
                }
                _ => Vec::new(),
            },
            Phrase::Expr(expr) => match expr.kind {
                ExprKind::Select(inner, _) => vec![Phrase::Expr(inner)],
                ExprKind::Apply(head, arguments) => {
                    let arguments = arguments
                        .iter()
                        .map(|&(Argument::Explicit(inner) | Argument::Implicit(inner))| inner);
                    [head].into_iter().chain(arguments).map(Phrase::Expr).collect()
                }
                _ => Vec::new(),
            },
        }
    }
}
