//! Record types as lists of declarations: in messages, and for the library's reference.

use r1ml_frontend::Span;
use rustc_hash::FxHashMap;

use super::Printer;
use super::printer::{Precedence, joined};
use crate::types::{Data, Field, Quantifier, Ty, Type, Variable};

/// A field, and its variants if it is a data type whose constructors are fields beside it.
type Declaration<'a> = (Field<'a>, Option<&'a Data<'a>>);

/// A public name of the library.
pub struct Entry {
    pub name: String,
    /// Its declaration in surface syntax; for a module or functor, without the members.
    pub declaration: String,
    /// Where the name is defined or declared.
    pub span: Span,
    /// The fields of a module, or of a functor's result, in written order.
    pub members: Vec<Entry>,
}

impl<'a> Printer<'_, 'a> {
    pub fn entries_of(mut self, ty: Ty<'a>) -> Vec<Entry> {
        self.entries(ty)
    }

    /// The declaration of a function that has several parameters, if that is short.
    pub(super) fn show_function(mut self, name: &'a str, ty: Ty<'a>) -> Option<String> {
        const LONGEST: usize = 100;
        let Type::Function(function) = self.types.leading_quantifiers(ty).2 else { return None };
        let has_several = matches!(self.types.leading_quantifiers(function.result).2, Type::Function(_));
        self.limit = Some(LONGEST);
        self.value_declaration(name, ty);
        (has_several && !self.is_full()).then_some(self.out)
    }

    pub(super) fn record(&mut self, fields: &'a [Field<'a>]) {
        let declarations = self.declarations(fields);
        let in_lines = self.limit.is_none()
            && declarations.len() > 1
            && fields.iter().any(|field| self.is_module_like(field.ty));
        self.push("{");
        self.indent += 1;
        for (index, declaration) in declarations.into_iter().enumerate() {
            match (in_lines, index) {
                _ if self.is_full() => break,
                (true, _) => self.new_line(),
                (false, 1..) => self.push("; "),
                (false, 0) => {}
            }
            self.declaration(declaration);
            self.push(if in_lines { ";" } else { "" });
        }
        self.indent -= 1;
        if in_lines {
            self.new_line();
        }
        self.push("}");
    }

    fn is_module_like(&self, ty: Ty<'a>) -> bool {
        matches!(
            self.types.follow(ty),
            Type::Proxy(_) | Type::Forall(..) | Type::Function(_) | Type::Constructor(..)
        )
    }

    fn new_line(&mut self) {
        /// Deeper records are not indented further, so that the text stays linear in the type.
        const DEEPEST: usize = 40;
        self.push(&format!("\n{}", "  ".repeat(self.indent.min(DEEPEST))));
    }

    /// In written order, with each constructor folded into its `data`.
    fn declarations(&mut self, fields: &'a [Field<'a>]) -> Vec<Declaration<'a>> {
        let mut constructors: FxHashMap<Variable, (&'a Data<'a>, usize)> = FxHashMap::default();
        for field in fields {
            if let Some((head, data)) = self.constructed(field) {
                constructors.entry(head).or_insert((data, 0)).1 += 1;
            }
        }
        constructors.retain(|_, (data, count)| data.variants.len() == *count);
        let mut fields = fields.to_vec();
        fields.sort_by_key(|field| field.span);
        let (mut declarations, mut folded) = (Vec::new(), Vec::new());
        for field in fields {
            let mut head = None;
            if self.types.is_type_of_type(field.ty) {
                self.types.each_type_member(field.ty, &mut |_, member| head = member.head_variable());
            }
            let data = head.and_then(|head| constructors.remove_entry(&head));
            folded.extend(data.map(|(head, _)| head));
            declarations.push((field, data.map(|(_, (data, _))| data)));
        }
        declarations
            .retain(|(field, _)| self.constructed(field).is_none_or(|(head, _)| !folded.contains(&head)));
        declarations
    }

    fn constructed(&mut self, field: &Field<'a>) -> Option<(Variable, &'a Data<'a>)> {
        let Type::Constructor(&Type::Data(data), index) = *self.types.follow(field.ty) else {
            return None;
        };
        let head = self.types.subject_head(data)?;
        (data.variants[index].name == field.name).then_some((head, data))
    }

    fn declaration(&mut self, (field, data): Declaration<'a>) {
        let inner = joined(&self.path, field.name);
        let outer = std::mem::replace(&mut self.path, inner);
        let ty = self.types.normalize(field.ty);
        match *ty {
            Type::Exception(arguments) => {
                self.applied(&format!("exception {}", field.name), arguments, Precedence::Arrow)
            }
            _ if self.types.is_type_of_type(ty) && self.types.is_all_pure(ty) => {
                self.type_declaration(field, data)
            }
            _ => {
                self.push(if field.implicit { "implicit " } else { "" });
                self.value_declaration(field.name, ty);
            }
        }
        self.path = outer;
    }

    fn value_declaration(&mut self, name: &str, ty: Ty<'a>) {
        self.push(name);
        let (body, names) = self.implicit_parameters(ty);
        self.push(" : ");
        self.print(body, Precedence::Arrow);
        self.release(&names);
    }

    fn implicit_parameters(&mut self, mut ty: Ty<'a>) -> (Ty<'a>, Vec<String>) {
        let mut names = Vec::new();
        while let Type::Forall(Quantifier::Implicit, variables, body) = *self.types.follow(ty) {
            let own = self.name_variables(variables);
            self.push(&format!(" '{}", own.concat()));
            names.extend(own);
            ty = body;
        }
        (ty, names)
    }

    fn type_declaration(&mut self, field: Field<'a>, data: Option<&'a Data<'a>>) {
        self.push(if data.is_some() { "data " } else { "type " });
        self.push(field.name);
        let (mut ty, names) = self.implicit_parameters(field.ty);
        let mut parameters = Vec::new();
        loop {
            let (_, variables, body) = self.types.leading_quantifiers(ty);
            let Type::Function(&function) = *body else { break };
            self.push(" ");
            self.parameter(&variables, function, true);
            parameters.extend(variables);
            ty = function.result;
        }
        match (data, *self.types.leading_quantifiers(ty).2) {
            (Some(data), _) => {
                for (own, written) in data.parameters.iter().zip(&parameters) {
                    self.names.insert(*own, self.names.get(written).cloned().unwrap_or_default());
                }
                self.push(" = ");
                self.print(self.types.ty(Type::Data(data)), Precedence::Arrow);
            }
            (None, Type::Proxy(named)) if !self.is_root(ty) && !self.is_built_in_as(named, field.name) => {
                self.push(" = ");
                self.print(named, Precedence::Arrow);
            }
            _ => {}
        }
        self.release(&names);
    }

    /// Whether this is the library's own declaration of a built-in type, which has nothing to add.
    fn is_built_in_as(&mut self, ty: Ty<'a>, name: &str) -> bool {
        let own_name = match self.types.normalize(ty).spine().0 {
            Type::Builtin(builtin) => builtin.name(),
            Type::Tuple([]) => "unit",
            _ => return false,
        };
        own_name == name && self.path == name
    }

    fn entries(&mut self, ty: Ty<'a>) -> Vec<Entry> {
        let Type::Record(fields) = *self.types.normalize(ty) else { return Vec::new() };
        self.declarations(fields).into_iter().map(|declaration| self.entry(declaration)).collect()
    }

    fn entry(&mut self, declaration @ (field, _): Declaration<'a>) -> Entry {
        let mut result = field.ty;
        while let Type::Function(function) = self.types.leading_quantifiers(result).2 {
            result = function.result;
        }
        let is_module = field.name.starts_with(char::is_uppercase)
            && !field.implicit
            && matches!(self.types.follow(result), Type::Record(_));
        let mut members = Vec::new();
        if is_module {
            self.push(&format!("{} : ", field.name));
            let mut ty = self.types.normalize(field.ty);
            while !matches!(ty, Type::Record(_)) {
                let result = self.arrow(ty);
                ty = self.types.normalize(result);
            }
            self.push("{…}");
            let (text, inner) = (std::mem::take(&mut self.out), joined(&self.path, field.name));
            let outer = std::mem::replace(&mut self.path, inner);
            members = self.entries(ty);
            (self.out, self.path) = (text, outer);
        } else {
            self.declaration(declaration);
        }
        Entry {
            name: field.name.into(),
            declaration: std::mem::take(&mut self.out),
            span: field.span,
            members,
        }
    }
}
