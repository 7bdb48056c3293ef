//! A whole program (UNIT): one block, in which the library and the files are opened-up literals.

use r1ml_fc::{self as fc};
use r1ml_frontend::Span;
use r1ml_frontend::ast::Name;

use crate::report::{Error, Repetition};
use crate::scope::{DefinitionId, Env, Kind, Place, ScopeId, ScopeKind};
use crate::{Elaborator, Input, Options, Outcome};

impl<'a> Elaborator<'a> {
    pub fn program(mut self, input: &Input<'a>, options: Options, root: Env<'a>) -> Outcome<'a> {
        self.text_size =
            input.files.iter().map(|file| (file.syntax.span.end - file.syntax.span.start) as usize).sum();
        let library = self.library(input, root);
        let files = self.files(input, library, root);
        if options.whole_library {
            self.complete(self.library);
        }
        for &file in &files {
            self.complete_definition(file);
        }
        // Settling may choose an instance of the library, and the library may leave constraints.
        loop {
            self.catch_up_with_demand();
            self.settle(root.owner, None);
            if self.demanded.is_empty() && self.unchecked_arguments.is_empty() {
                break;
            }
        }

        let mut outcome = Outcome::default();
        if let (true, false, Some(&main)) = (options.signature, self.failed, files.last()) {
            let ty = self.read(Place::Definition(main), self.env_of(main).unchecked()).ty;
            outcome.signature = self.show_declarations(ty);
        }
        if options.whole_library && !self.failed {
            outcome.library = self.entries(self.library);
        }
        let end = input.files.last().map_or(Span::default(), |main| self.end_of(main.syntax.span));
        let body = (!self.failed).then(|| {
            self.finish_data(root);
            let body = self.scope_code(root.scope, self.constant(fc::Term::UNIT));
            self.build(self.declaring_types(root.hoist, body))
        });
        if self.exhausted && !self.failed {
            self.report(self.too_large_at.unwrap_or(end), Error::TypeTooLarge);
        }
        outcome.program = body.filter(|_| !self.failed).map(|body| fc::Program {
            variables: self.variables,
            type_variables: self.type_variables.iter().map(|info| (info.name, info.kind)).collect(),
            body,
        });
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span.start);
        Outcome { diagnostics: self.diagnostics, ..outcome }
    }

    fn catch_up_with_demand(&mut self) {
        loop {
            if let Some(id) = self.demanded.pop() {
                self.complete_definition(id);
            } else if let Some(id) = self.unchecked_arguments.pop() {
                self.declared_type(id, self.definitions[id].span);
            } else {
                return;
            }
        }
    }

    /// A data type of the library may be mentioned without any of its constructors.
    fn finish_data(&mut self, root: Env<'a>) {
        let mut done = 0;
        while let Some(&data) = self.regions[root.hoist].data.get(done) {
            if let Some((_, head)) = self.data[data].syntax {
                self.constructor_type(data, 0, self.env_of(head).in_type());
            }
            done += 1;
        }
        self.catch_up_with_demand();
    }

    /// A literal of the program's block that is entered under `name` in `home`.
    fn module(&mut self, home: ScopeId, name: &'a str, span: Span, env: Env<'a>) -> (DefinitionId, Env<'a>) {
        let id = self.add(home, Name { text: name, span }, span, Kind::File);
        let inner = self.enter_scope(ScopeKind::Record(self.root_block, self.end_of(span)), env);
        self.definitions[id].inner = Some(inner.scope);
        (id, inner)
    }

    fn library(&mut self, input: &Input<'a>, root: Env<'a>) -> Env<'a> {
        let (whole, library) = self.module(root.scope, "", Span::default(), root);
        self.library = library.scope;
        let (primitives, inner) = self.module(library.scope, "Primitive", Span::default(), library);
        self.definitions[primitives].local = true;
        self.declare_primitives(inner);
        for file in &input.library {
            self.library_text.push(file.span);
            self.declare_all(library.scope, file.definitions);
        }
        let outer = self.enter_scope(ScopeKind::Variables, library);
        self.add(
            outer.scope,
            Name { text: "Std", span: Span::default() },
            Span::default(),
            Kind::Import(whole),
        );
        outer
    }

    fn files(&mut self, input: &Input<'a>, library: Env<'a>, root: Env<'a>) -> Vec<DefinitionId> {
        // A file goes by the first name that it is imported under.
        let mut names = vec![""; input.files.len()];
        for file in &input.files {
            for (import, &index) in file.syntax.imports.iter().zip(&file.imports) {
                if let Some(index) = index.filter(|&index| index + 1 < names.len()) {
                    names[index] = import.name.text;
                }
            }
        }
        let mut modules = Vec::new();
        for (index, file) in input.files.iter().enumerate() {
            let env = Env { rank: index as u32 + 1, path: names[index], span: file.syntax.span, ..library };
            let imports = self.enter_scope(ScopeKind::Variables, env);
            let (id, inner) = self.module(root.scope, "", file.syntax.span, imports);
            self.declare_all(inner.scope, file.syntax.definitions);
            modules.push((id, imports.scope, inner.scope));
        }
        for (file, &(_, imports, inner)) in input.files.iter().zip(&modules) {
            for (import, index) in file.syntax.imports.iter().zip(&file.imports) {
                self.failed |= index.is_none();
                self.add(
                    imports,
                    import.name,
                    import.span,
                    index.map_or(Kind::Error, |index| Kind::Import(modules[index].0)),
                );
                if let Some(&id) = self.scopes[inner].names.get(import.name.text)
                    && !matches!(
                        self.definitions[id].kind,
                        Kind::Pun | Kind::Constructor(..) | Kind::Exception(_)
                    )
                {
                    let error = Error::DefinedTwice {
                        name: import.name.text.into(),
                        earlier: import.name.span,
                        reason: Repetition::Scope,
                    };
                    self.report(self.definitions[id].name.span, error);
                }
            }
        }
        modules.into_iter().map(|(id, ..)| id).collect()
    }
}
