//! Types by their form, and the binders in them.

use super::scopes::{ScopeKind, Usage};
use super::{Freedom, Interface, Nameless, Position, Roots, Text, Written};
use crate::grow;
use crate::report::printer::Precedence;
use crate::types::{EXN, Effect, Function, Quantifier, Ty, Type, Variable, find_field};

impl<'a> Interface<'_, 'a> {
    pub(super) fn ty(&mut self, ty: Ty<'a>, at: Position) -> Written<'a> {
        let ty = self.types.normalize(ty);
        grow(|| match *ty {
            _ if ty.head_hole().is_some() => Ok(Text::atom("_")),
            Type::Builtin(_) | Type::Variable(_) | Type::Apply(..) => self.application(ty, at),
            Type::Tuple([]) => Ok(Text::atom(
                self.library_name("unit", Usage::Type, at.scope).unwrap_or_else(|| "()".into()),
            )),
            Type::Tuple(parts) => {
                let parts = parts.iter().map(|part| Ok(self.ty(part, at)?.text));
                Ok(Text::atom(format!("({})", parts.collect::<Written<Vec<_>>>()?.join(", "))))
            }
            Type::Record(fields) => {
                let scope = self.enter_record(ScopeKind::Record, fields, at);
                self.record(scope, ty)
            }
            Type::Exists(variables, body) => {
                let at =
                    Position { freedom: at.freedom.min(Freedom::Wider), ..self.with_roots(variables, at) };
                self.ty(body, at)
            }
            Type::Proxy(named) => Ok(Text::atom(match self.definition(named, false, at)? {
                Some(text) => format!("(= type {})", text.text),
                None => "type".into(),
            })),
            Type::Forall(Quantifier::Implicit, ..) => {
                let (names, body, inside) = self.implicit_parameters(ty, at);
                let names: String = names.iter().map(|name| format!("'{name} => ")).collect();
                Ok(Text::new(names + &self.ty(body, inside)?.text, Precedence::Arrow))
            }
            Type::Forall(..) | Type::Function(_) => self.function(ty, at),
            Type::Constructor(..) if let Some(path) = self.constructor_path(ty, at) => {
                Ok(Text::atom(format!("(= {path})")))
            }
            // Any exception with the same arguments has this type, so a name is the last resort.
            Type::Exception(_)
                if at.freedom == Freedom::Exact
                    && let Some(path) = self.constructor_path(ty, at) =>
            {
                Ok(Text::atom(format!("(= {path})")))
            }
            Type::Constructor(..) | Type::Exception(_) => self.constructor_as_function(ty, at),
            Type::Error | Type::Hole(_) | Type::Lambda(..) | Type::Data(_) | Type::Tag(_) => {
                Err(Nameless("_"))
            }
        })
    }

    pub(super) fn constructor_as_function(&mut self, ty: Ty<'a>, at: Position) -> Written<'a> {
        let (name, parameters, arguments, result) = match *ty {
            Type::Constructor(data, index) if let Type::Data(data) = self.types.follow(data) => {
                (data.variants[index].name, data.parameters, data.variants[index].arguments, data.subject)
            }
            Type::Exception(arguments) => ("exception", &[][..], arguments, EXN),
            _ => return Err(Nameless("_")),
        };
        if at.freedom == Freedom::Exact {
            return Err(Nameless(name));
        }
        let function = self.types.arrows(arguments, Effect::Pure, result);
        self.ty(self.types.forall(Quantifier::Implicit, parameters, function), at)
    }

    /// What a type member is equal to, or `None` if it is declared abstract.
    pub(super) fn definition(
        &mut self,
        named: Ty<'a>,
        is_data: bool,
        at: Position,
    ) -> Written<'a, Option<Text>> {
        let named = self.types.normalize(named);
        let head = named.head_variable().filter(|_| self.types.list_element(named).is_none());
        let (mut is_root, mut depth) = (false, 0);
        let written = match head {
            None => self.ty(named, at.exact()),
            Some(_) if let Some(text) = self.by_route(named, at.exact(), true) => Ok(text),
            Some(head)
                if let Some(roots) = at.roots
                    && named.spine().1.iter().all(|argument| self.types.as_variable(argument).is_some())
                    && self.roots[roots].undeclared.remove(&head) =>
            {
                (is_root, depth) = (true, self.roots[roots].depth);
                Err(Nameless(""))
            }
            Some(_) if at.freedom == Freedom::Global || is_data && at.freedom == Freedom::Wider => {
                Err(Nameless(""))
            }
            Some(_) => self.blank(named),
        };
        if written.is_ok() || !is_root && (at.freedom == Freedom::Exact || !self.is_small(named)) {
            return written.map(Some);
        }
        let mut next = Some(at.scope);
        while let Some(scope) = next.map(|scope| &mut self.scopes[scope]).filter(|scope| scope.depth > depth)
        {
            scope.abstracts.push(head);
            next = scope.parent;
        }
        Ok(None)
    }

    fn with_roots(&mut self, variables: &[Variable], at: Position) -> Position {
        self.bound.extend(variables);
        self.roots.push(Roots {
            undeclared: variables.iter().copied().collect(),
            depth: self.scopes[at.scope].depth,
        });
        Position { roots: Some(self.roots.len() - 1), ..at }
    }

    fn function(&mut self, mut ty: Ty<'a>, mut at: Position) -> Written<'a> {
        let mut text = String::new();
        while let Some((variables, function)) = self.as_function(ty) {
            if variables.is_empty() && !function.implicit {
                text += &self.ty(function.parameter, at.exact())?.at(Precedence::Application);
            } else {
                let (name, parameter);
                (name, parameter, at) = self.parameter(variables, function, at)?;
                text += &format!("{}({name} : {parameter})", if function.implicit { "'" } else { "" });
            }
            if self.types.effects().looks_pure(function.effect) {
                text += " => ";
            } else {
                text += " -> ";
                at = Position { freedom: at.freedom.min(Freedom::Wider), roots: None, ..at };
            }
            ty = function.result;
        }
        Ok(Text::new(text + &self.ty(ty, at)?.text, Precedence::Arrow))
    }

    fn as_function(&self, ty: Ty<'a>) -> Option<(&'a [Variable], &'a Function<'a>)> {
        match *self.types.normalize(ty) {
            Type::Function(function) => Some((&[], function)),
            Type::Forall(Quantifier::Parameter, variables, body)
                if let Type::Function(function) = *self.types.follow(body) =>
            {
                Some((variables, function))
            }
            _ => None,
        }
    }

    /// A parameter's name and type, and the position after it.
    fn parameter(
        &mut self,
        variables: &[Variable],
        function: &Function<'a>,
        at: Position,
    ) -> Written<'a, (&'a str, String, Position)> {
        let inside = self.with_roots(variables, at.exact());
        let text = self.ty(function.parameter, inside)?.text;
        let is_type = matches!(self.types.follow(function.parameter), Type::Proxy(_));
        let wish = function.name.unwrap_or(if is_type || variables.is_empty() && !function.implicit {
            ""
        } else {
            "X"
        });
        let (name, after) = self.bind(wish, function.parameter, function.result, at);
        Ok((name, text, after))
    }

    /// The names of the leading `'a`s, what follows them, and its position.
    pub(super) fn implicit_parameters(
        &mut self,
        ty: Ty<'a>,
        mut at: Position,
    ) -> (Vec<&'a str>, Ty<'a>, Position) {
        let (mut variables, mut body) = (Vec::new(), self.types.normalize(ty));
        while let Type::Forall(Quantifier::Implicit, own, rest) = *body {
            variables.extend_from_slice(own);
            body = self.types.normalize(rest);
        }
        self.bound.extend(&variables);
        let names = variables.into_iter().map(|variable| {
            let info = self.types.info(variable);
            let name;
            (name, at) = self.bind(info.name, self.types.proxy(info.ty), body, at);
            name
        });
        (names.collect(), body, at)
    }

    /// Enters the scope of a parameter, under a name that the fields of the function's result do not hide.
    fn bind(&mut self, wish: &'a str, ty: Ty<'a>, mut result: Ty<'a>, at: Position) -> (&'a str, Position) {
        let fields = loop {
            result = match *self.types.follow(result) {
                Type::Forall(_, _, body) | Type::Exists(_, body) | Type::Proxy(body) => body,
                Type::Function(function) => function.result,
                Type::Record(fields) => break fields,
                _ => break &[],
            }
        };
        let is_type = self.types.is_type_of_type(ty);
        let types = self.types;
        let is_hidden = |name: &str| {
            find_field(fields, name).is_some_and(|(_, field)| {
                !is_type || name.starts_with(char::is_uppercase) || types.is_type_of_type(field.ty)
            })
        };
        let name = self.binder_name(wish, at.scope, &is_hidden);
        let scope = self.new_scope(ScopeKind::Given, Some(at));
        let (member, mut routes) =
            (self.new_member(scope, self.new_field(name, ty), self.sort_of(ty)), Vec::new());
        self.find_routes(member, None, &mut routes);
        self.install_routes(scope, routes);
        (name, Position { scope, ..at })
    }

    /// Whether `type` can declare a member of this type.
    pub(super) fn is_type_constructor(&self, mut ty: Ty<'a>) -> bool {
        loop {
            ty = match *self.types.follow(ty) {
                Type::Forall(_, _, body) => body,
                Type::Function(function) if self.types.effects().looks_pure(function.effect) => {
                    function.result
                }
                ref end => return matches!(end, Type::Proxy(_)),
            }
        }
    }

    /// The parameters of a type constructor as they follow its name, the type that it gives, and its position.
    pub(super) fn type_parameters(
        &mut self,
        mut ty: Ty<'a>,
        mut at: Position,
    ) -> Written<'a, (String, Ty<'a>, Position)> {
        let mut text = String::new();
        loop {
            let (names, name, parameter);
            (names, ty, at) = self.implicit_parameters(ty, at);
            text.extend(names.iter().map(|name| format!(" '{name}")));
            let Some((variables, function)) = self.as_function(ty) else { break };
            (name, parameter, at) = self.parameter(variables, function, at)?;
            text += &match function.implicit {
                true => format!(" '({name} : {parameter})"),
                false if parameter == "type" && !name.starts_with(char::is_uppercase) => format!(" {name}"),
                false => format!(" ({name} : {parameter})"),
            };
            ty = function.result;
        }
        let Type::Proxy(named) = *ty else { return Err(Nameless("_")) };
        Ok((text, named, at))
    }
}
