//! Adds definitions that nothing uses. All are pure, and none is a field that a type could show.

use r1ml_frontend::Span;
use r1ml_frontend::ast::{DefinitionKind, Parameter};

use super::survey::{Form, Member, Scope, Survey};
use super::{draw, edited};

/// `$` is a new name, and `|` parts two definitions.
const PLAIN: [&str; 5] = [
    "$ = 1",
    "$ = {$Field = [\"unused\"]}",
    "$ x = x",
    "type $ = (Std.int, Std.string)",
    "type $ a = {$Field : a}",
];

/// One for each of the library's classes. Two for one class could tie, and so hide that either would
/// be chosen for a type that is not known.
const INSTANCES: [&str; 2] = [
    "data $ = Made$ | implicit Show$ : Std.SHOW $ = {show _ = \"unused\"} \
     | implicit Equal$ : Std.EQ $ = {equal _ _ = true} \
     | implicit Compare$ : Std.COMPARE $ = {compare _ _ = Std.Equal}",
    "implicit Show$ 'a '(S : Std.SHOW a) : Std.SHOW ($ a) = {show (Made$ x) = S.show x} | data $ a = Made$ a \
     | Make$ (X : {type t}) = {data t = Made X.t} | Applied$ = Make$ Std.Int \
     | implicit Equal$ : Std.EQ Applied$.t = {equal _ _ = true} \
     | implicit Compare$ : Std.COMPARE Applied$.t = {compare _ _ = Std.Equal}",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Padding {
    WithInstances,
    /// For a program with a goal whose type is never known. Any instance would fit it, and so be used.
    Plain,
}

pub fn padded(survey: &Survey, padding: Padding, seed: u64) -> String {
    let choose = |member: &Member, question: &str, count: usize| {
        draw(seed, (&member.names, question)) as usize % count
    };
    let mut edits = Vec::new();
    let generic: Vec<Span> =
        survey.scopes.iter().flat_map(|scope| &scope.members).filter_map(generic_instance).collect();
    let takes_padding = |scope: &&Scope| {
        let is_inside = |member: &Member| generic.iter().any(|body| body.contains(member.span));
        scope.form != Form::Signature && !scope.members.first().is_some_and(is_inside)
    };
    for scope in survey.scopes.iter().filter(takes_padding) {
        let plain = scope.members.iter().filter(|member| choose(member, "whether", 3) == 0);
        let plain = plain.map(|member| (member, PLAIN[choose(member, "which", PLAIN.len())]));
        // A `data` cannot be defined inside a type.
        let host =
            scope.members.iter().min_by_key(|member| draw(seed, &member.names)).filter(|_| !scope.is_in_type);
        let host = host.filter(|host| scope.form == Form::OnlyFile || choose(host, "instances", 3) == 0);
        let host = host.filter(|_| padding == Padding::WithInstances);
        let instances = host.map(|host| (host, INSTANCES[choose(host, "which", INSTANCES.len())]));

        let modifier = if scope.form == Form::Record { "local " } else { "" };
        for (member, template) in plain.chain(instances) {
            let text: String =
                template.split(" | ").map(|definition| format!("{modifier}{definition}; ")).collect();
            let start = member.span.start as usize;
            edits.push((start..start, text.replace('$', &format!("unused{}", edits.len()))));
        }
    }
    edited(survey.text, edits)
}

/// The body of an instance with only `'a`. A computed value in it would keep it from being ready from the start.
fn generic_instance(member: &Member) -> Option<Span> {
    let Some(DefinitionKind::Value(value)) = member.definition else { return None };
    let is_type = |parameter: &Parameter| matches!(parameter, Parameter::ImplicitType(_));
    (value.implicit && !value.parameters.is_empty() && value.parameters.iter().all(is_type))
        .then_some(value.body.span)
}
