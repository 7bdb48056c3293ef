//! Adds definitions that nothing uses. All are pure, and none is a field that a type could show.

use super::survey::{Form, Member, Survey};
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
    for scope in survey.scopes.iter().filter(|scope| scope.form != Form::Signature) {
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
