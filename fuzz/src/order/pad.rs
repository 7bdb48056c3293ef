//! Adds definitions that nothing uses. All are pure, and none is a field that a type could show.

use super::survey::{Form, Survey};
use super::{draw, edited};

/// `$` is a new name. A `data` cannot be defined inside a type, so those that have one come last.
const UNUSED: [&[&str]; 10] = [
    &["$ = 1"],
    &["$ = {$Field = [\"unused\"]}"],
    &["$ x = x"],
    &["type $ = (Std.int, Std.string)"],
    &["type $ a = {$Field : a}"],
    &["data $ a = Made$ a | Other$"],
    &["data $ = Made$", "implicit Show$ : Std.SHOW $ = {show _ = \"unused\"}"],
    &["implicit Equal$ : Std.EQ $ = {equal _ _ = true}", "data $ = Made$ Std.int"],
    &[
        "data $ a = Made$ a",
        "implicit Show$ 'a '(S : Std.SHOW a) : Std.SHOW ($ a) = {show (Made$ x) = S.show x}",
    ],
    &[
        "Make$ (X : {type t}) = {data t = Made X.t}",
        "$ = Make$ Std.Int",
        "implicit Compare$ : Std.COMPARE $.t = {compare _ _ = Std.Equal}",
    ],
];
const WITHOUT_DATA: usize = 5;

pub fn padded(survey: &Survey, seed: u64) -> String {
    let mut edits = Vec::new();
    for scope in survey.scopes.iter().filter(|scope| scope.form != Form::Signature) {
        let choices = if scope.is_in_type { &UNUSED[..WITHOUT_DATA] } else { &UNUSED };
        let modifier = if scope.form == Form::Record { "local " } else { "" };
        for (index, member) in scope.members.iter().enumerate() {
            let is_first_of_file = index == 0 && scope.form == Form::OnlyFile;
            if !is_first_of_file && !draw(seed, (&member.names, "whether")).is_multiple_of(3) {
                continue;
            }
            let definitions = choices[draw(seed, (&member.names, "which")) as usize % choices.len()];
            let text: String =
                definitions.iter().map(|definition| format!("{modifier}{definition}; ")).collect();
            let start = member.span.start as usize;
            edits.push((start..start, text.replace('$', &format!("unused{}", edits.len()))));
        }
    }
    edited(survey.text, edits)
}
