//! Every scope and every name of a program, from one walk over its trees. Names are not resolved.

use std::collections::BTreeMap;

use r1ml_frontend::Span;
use r1ml_frontend::ast::*;

pub struct Survey<'a> {
    pub text: &'a str,
    pub scopes: Vec<Scope<'a>>,
    /// In written order.
    pub names: Vec<Occurrence<'a>>,
    /// How many types enclose the place of the walk.
    types: usize,
}

pub struct Scope<'a> {
    pub form: Form,
    pub is_in_type: bool,
    pub members: Vec<Member<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// The file of a program without imports.
    OnlyFile,
    /// A literal, or any other file.
    Record,
    Let,
    Signature,
}

pub struct Member<'a> {
    pub span: Span,
    /// Those that it defines or declares.
    pub names: Vec<&'a str>,
    /// `None` for a declaration.
    pub definition: Option<DefinitionKind<'a>>,
}

#[derive(Clone, Copy)]
pub struct Occurrence<'a> {
    pub name: Name<'a>,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Used,
    /// In a type, with no `.` before or after it.
    UsedAsType,
    UsedInPattern,
    /// By a definition or a declaration.
    Defined,
    Constructor,
    /// By a pattern, a loop or an arrow.
    Bound,
    ImplicitParameter,
    Imported,
}

impl<'a> Survey<'a> {
    pub fn of(text: &'a str, files: &[&'a File<'a>]) -> Survey<'a> {
        let mut survey = Survey { text, scopes: Vec::new(), names: Vec::new(), types: 0 };
        let is_alone = files.iter().all(|file| file.imports.is_empty());
        for file in files {
            file.imports.iter().for_each(|import| survey.note(import.name, Role::Imported));
            survey.definitions(file.definitions, if is_alone { Form::OnlyFile } else { Form::Record });
        }
        survey.names.sort_by_key(|found| found.name.span);
        survey
    }

    pub fn within(&self, span: Span) -> &[Occurrence<'a>] {
        let index = |offset| self.names.partition_point(|found| found.name.span.start < offset);
        &self.names[index(span.start)..index(span.end)]
    }

    /// For each name that the program binds, every way in which it does.
    pub fn bindings(&self) -> BTreeMap<&'a str, Vec<Role>> {
        let mut bindings = BTreeMap::<_, Vec<_>>::new();
        for found in &self.names {
            if !matches!(found.role, Role::Used | Role::UsedAsType | Role::UsedInPattern) {
                bindings.entry(found.name.text).or_default().push(found.role);
            }
        }
        bindings
    }

    fn note(&mut self, name: Name<'a>, role: Role) {
        self.names.push(Occurrence { name, role });
    }

    fn define(&mut self, name: Name<'a>, parameters: &[Parameter<'a>]) -> Vec<&'a str> {
        self.note(name, Role::Defined);
        self.parameters(parameters);
        vec![name.text]
    }

    fn definitions(&mut self, definitions: &[Definition<'a>], form: Form) {
        let member = |&Definition { span, kind, .. }| Member {
            span,
            names: self.definition(kind),
            definition: Some(kind),
        };
        let members = definitions.iter().map(member).collect();
        self.scopes.push(Scope { form, is_in_type: self.types > 0, members });
    }

    fn definition(&mut self, definition: DefinitionKind<'a>) -> Vec<&'a str> {
        match definition {
            DefinitionKind::Value(value) => {
                value.annotation.iter().for_each(|ty| self.ty(ty));
                self.expression(value.body);
                self.define(value.name, value.parameters)
            }
            DefinitionKind::Pattern(pattern, body) => {
                self.expression(body);
                let before = self.names.len();
                self.pattern(pattern);
                let bound = self.names[before..].iter().filter(|found| found.role == Role::Bound);
                bound.map(|found| found.name.text).collect()
            }
            DefinitionKind::Type { name, parameters, body } => {
                self.ty(body);
                self.define(name, parameters)
            }
            DefinitionKind::Data(data) => self.data(data),
            DefinitionKind::Exception(variant) => vec![self.variant(variant)],
            DefinitionKind::Do(body) | DefinitionKind::Open(body) => {
                self.expression(body);
                Vec::new()
            }
            DefinitionKind::Pun(name) => self.define(name, &[]),
            DefinitionKind::Error(_) => Vec::new(),
        }
    }

    fn data(&mut self, data: &Data<'a>) -> Vec<&'a str> {
        let mut names = self.define(data.name, data.parameters);
        names.extend(data.variants.iter().map(|variant| self.variant(variant)));
        names
    }

    fn variant(&mut self, variant: &Variant<'a>) -> &'a str {
        self.note(variant.name, Role::Constructor);
        variant.arguments.iter().for_each(|ty| self.ty(ty));
        variant.name.text
    }

    fn parameters(&mut self, parameters: &[Parameter<'a>]) {
        for parameter in parameters {
            match *parameter {
                Parameter::Explicit(pattern) => self.pattern(pattern),
                Parameter::ImplicitType(name) => self.note(name, Role::Bound),
                Parameter::ImplicitModule(name, ty) => {
                    self.note(name, Role::ImplicitParameter);
                    self.ty(ty);
                }
            }
        }
    }

    fn expressions<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr<'a>>)
    where
        'a: 'e,
    {
        expressions.into_iter().for_each(|expression| self.expression(expression));
    }

    fn expression(&mut self, expression: &Expr<'a>) {
        match expression.kind {
            ExprKind::Name(name) => self.note(name, Role::Used),
            ExprKind::Literal(_) | ExprKind::Section(_) | ExprKind::Error(_) => {}
            ExprKind::Function(parameters, body) => {
                self.parameters(parameters);
                self.expression(body);
            }
            ExprKind::Apply(head, arguments) => {
                self.expression(head);
                self.expressions(
                    arguments.iter().map(|&(Argument::Explicit(part) | Argument::Implicit(part))| part),
                );
            }
            ExprKind::Binary(_, left, right)
            | ExprKind::Index(left, right)
            | ExprKind::While(left, right) => self.expressions([left, right]),
            ExprKind::Negate(part) | ExprKind::Dereference(part) => self.expression(part),
            ExprKind::Store { array, index, value } => self.expressions([array, index, value]),
            ExprKind::Select(record, name) => {
                self.expression(record);
                self.note(name, Role::Used);
            }
            ExprKind::Seal(body, ty) => {
                self.expression(body);
                self.ty(ty);
            }
            ExprKind::Type(ty) => self.ty(ty),
            ExprKind::Tuple(parts) | ExprKind::List(parts) | ExprKind::Sequence(parts) => {
                self.expressions(parts)
            }
            ExprKind::Record { extends, definitions } => {
                self.expressions(extends);
                self.definitions(definitions, Form::Record);
            }
            ExprKind::Update(record, fields) => {
                self.expression(record);
                for (name, value) in fields {
                    self.note(*name, Role::Used);
                    self.expression(value);
                }
            }
            ExprKind::Let(definitions, body) => {
                self.definitions(definitions, Form::Let);
                self.expression(body);
            }
            ExprKind::If { condition, then, otherwise } => {
                self.expressions([condition, then].into_iter().chain(otherwise))
            }
            ExprKind::Match(subject, arms) | ExprKind::Try(subject, arms) => {
                self.expression(subject);
                for arm in arms {
                    self.pattern(arm.pattern);
                    self.expressions(arm.guard.into_iter().chain([arm.body]));
                }
            }
            ExprKind::For { counter, first, last, body } => {
                self.note(counter, Role::Bound);
                self.expressions([first, last, body]);
            }
        }
    }

    fn pattern(&mut self, pattern: &Pattern<'a>) {
        match pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) | PatternKind::Error(_) => {}
            PatternKind::Bind(name) => self.note(name, Role::Bound),
            PatternKind::Constructor(path, parts) => {
                let before = self.names.len();
                self.expression(path);
                self.names[before..].iter_mut().for_each(|found| found.role = Role::UsedInPattern);
                parts.iter().for_each(|part| self.pattern(part));
            }
            PatternKind::Cons(head, tail) => [head, tail].into_iter().for_each(|part| self.pattern(part)),
            PatternKind::List(parts) | PatternKind::Tuple(parts) | PatternKind::Or(parts) => {
                parts.iter().for_each(|part| self.pattern(part))
            }
            PatternKind::Record(fields) => {
                for (name, part) in fields {
                    self.note(*name, Role::UsedInPattern);
                    self.pattern(part);
                }
            }
            PatternKind::Annotated(part, ty) => {
                self.pattern(part);
                self.ty(ty);
            }
            PatternKind::As(part, name) => {
                self.pattern(part);
                self.note(name, Role::Bound);
            }
        }
    }

    fn ty(&mut self, ty: &Type<'a>) {
        self.types += 1;
        match ty.kind {
            TypeKind::Type | TypeKind::Hole | TypeKind::Error(_) => {}
            TypeKind::Name(name) => self.note(name, Role::UsedAsType),
            TypeKind::Select(record, name) => {
                match record.kind {
                    TypeKind::Name(record) => self.note(record, Role::Used),
                    _ => self.ty(record),
                }
                self.note(name, Role::Used);
            }
            TypeKind::Apply(head, arguments) => {
                [head].into_iter().chain(arguments).for_each(|part| self.ty(part))
            }
            TypeKind::Tuple(parts) => parts.iter().for_each(|part| self.ty(part)),
            TypeKind::Singleton(value) => self.expression(value),
            TypeKind::Record { extends, declarations } => {
                extends.iter().for_each(|base| self.ty(base));
                let members = declarations.iter().map(|declaration| self.declaration(declaration)).collect();
                self.scopes.push(Scope { form: Form::Signature, is_in_type: true, members });
            }
            TypeKind::Function { name, parameter, result, .. } => {
                name.iter().for_each(|name| self.note(*name, Role::Bound));
                self.ty(parameter);
                self.ty(result);
            }
            TypeKind::Implicit(parameter, result) => {
                self.parameters(&[*parameter]);
                self.ty(result);
            }
            TypeKind::Let(definitions, body) => {
                self.definitions(definitions, Form::Let);
                self.ty(body);
            }
            TypeKind::Where(base, refinement) => {
                self.ty(base);
                refinement.path.iter().for_each(|name| self.note(*name, Role::Used));
                self.specification(refinement.specification);
            }
        }
        self.types -= 1;
    }

    fn declaration(&mut self, declaration: &Declaration<'a>) -> Member<'a> {
        let names = match declaration.kind {
            DeclarationKind::Field { name, specification, .. } => {
                self.specification(specification);
                self.define(name, &[])
            }
            DeclarationKind::Data(data) => self.data(data),
            DeclarationKind::Exception(variant) => vec![self.variant(variant)],
            DeclarationKind::Error(_) => Vec::new(),
        };
        Member { span: declaration.span, names, definition: None }
    }

    fn specification(&mut self, specification: &Specification<'a>) {
        self.parameters(specification.parameters);
        match specification.kind {
            SpecificationKind::Typed(ty) | SpecificationKind::Alias(ty) => self.ty(ty),
            SpecificationKind::Equal(value) => self.expression(value),
            SpecificationKind::Abstract => {}
        }
    }
}
