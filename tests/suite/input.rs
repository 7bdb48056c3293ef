//! Source files as people save them, imports, and the limits.

use std::os::unix::fs::symlink;

use libtest_mimic::Trial;

use crate::process::{COMPILER, Scratch, run};

pub fn trials() -> Vec<Trial> {
    crate::trials!("input":
        every_saved_form_means_the_same,
        every_saved_form_has_the_same_places,
        an_empty_file_is_a_program,
        paths_may_have_spaces_and_accents,
        unreadable_files_are_explained,
        a_file_is_one_module_by_any_path,
        imports_are_relative_to_the_real_file,
        a_program_may_come_from_a_pipe,
        control_characters_do_not_reach_the_terminal,
        an_endless_file_is_refused,
        deep_nesting_is_refused,
        nesting_below_the_limit_is_accepted,
        long_chains_are_not_nesting,
        endless_chains_are_refused,
        running_out_of_memory_is_explained,
        messages_stay_short,
    )
}

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let crlf = text.replace('\n', "\r\n");
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{crlf}").encode_utf16().flat_map(bytes).collect();
    vec![
        text.into(),
        format!("\u{feff}{text}").into(),
        crlf.clone().into(),
        text.replace('\n', "\r").into(),
        text.replace(" = ", "\t=\t").into(),
        text.trim_end().into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ]
}

fn every_saved_form_means_the_same() {
    for bytes in saved_forms("#!/usr/bin/env -S r1ml run\ngröße = \"é\n𝄞\";\ndo print größe; # end\n")
    {
        Scratch::with("main.r1ml", bytes).r1ml("eval main.r1ml").prints("é\n𝄞");
    }
}

fn every_saved_form_has_the_same_places() {
    for bytes in saved_forms("a = ?;\n# é\ngröße = (\"𝄞\", ?);\n") {
        Scratch::with("main.r1ml", bytes)
            .r1ml("check main.r1ml")
            .is_refused_with(&["main.r1ml:1:5\n", "main.r1ml:3:15\n"]);
    }
}

fn an_empty_file_is_a_program() {
    for bytes in saved_forms("") {
        Scratch::with("main.r1ml", bytes).r1ml("run main.r1ml").prints("");
    }
}

fn paths_may_have_spaces_and_accents() {
    let scratch = Scratch::with(
        "mes fichiers/été $1.r1ml",
        "import Größe; import B from \"../a b.r1ml\"; do println (Größe.x ^ B.x);",
    );
    scratch.write("mes fichiers/Größe.r1ml", "x = \"a\";");
    scratch.write("a b.r1ml", "x = \"b\";");
    scratch.shell("\"$R1ML\" build 'mes fichiers/été $1.r1ml' && './été $1'").prints("ab\n");
    scratch.write("a b.r1ml", "x = ;");
    run(scratch.command(COMPILER).args(["check", "mes fichiers/été $1.r1ml"]), "")
        .is_refused_with(&["--> a b.r1ml:1:5"]);
}

fn unreadable_files_are_explained() {
    let scratch = Scratch::with(
        "main.r1ml",
        "import Gone;\nimport Folder;\nimport Loop;\nimport Lower;\nx = Gone.x + Loop.y;",
    );
    scratch.write("Folder.r1ml/file", "");
    scratch.write("lower.r1ml", "");
    symlink("Loop.r1ml", scratch.path("Loop.r1ml")).unwrap();
    scratch.r1ml("run Gone.r1ml").is_refused_with(&["cannot read `Gone.r1ml`: no such file"]);
    scratch.r1ml("run main").is_refused_with(&["Did you mean `main.r1ml`?"]);
    scratch.r1ml("build Folder.r1ml").is_refused_with(&["cannot read `Folder.r1ml`: it is a directory"]);
    let checked = scratch.r1ml("check main.r1ml");
    checked.is_refused_with(&[
        "`Gone.r1ml`: no such",
        "main.r1ml:1:1",
        "is a directory",
        "symbolic links",
        "from \"lower.r1ml\"",
    ]);
    assert_eq!(checked.err.matches("error: ").count(), 4);
}

fn a_file_is_one_module_by_any_path() {
    let main = "import A from \"lib/cell.r1ml\"; import B from \"./lib/../link.r1ml\"; import Me from \"main.r1ml\";\n\
                name = \"main\"; do (A.cell := Me.name; println !B.cell);";
    let scratch = Scratch::with("main.r1ml", main);
    scratch.write("lib/cell.r1ml", "cell = Ref \"\"; do println \"once\";");
    symlink("lib/cell.r1ml", scratch.path("link.r1ml")).unwrap();
    scratch.r1ml("eval main.r1ml").prints("once\nmain\n");
}

fn imports_are_relative_to_the_real_file() {
    let scratch = Scratch::with("lib/tool.r1ml", "import Part;");
    scratch.write("lib/Part.r1ml", "do println \"beside the real file\";");
    scratch.write("Part.r1ml", "do println \"beside the link\";");
    symlink("lib/tool.r1ml", scratch.path("tool.r1ml")).unwrap();
    scratch.r1ml("eval tool.r1ml").prints("beside the real file\n");
}

fn a_program_may_come_from_a_pipe() {
    Scratch::new().shell("echo 'do print \"piped\"' | \"$R1ML\" eval /dev/stdin").prints("piped");
}

fn control_characters_do_not_reach_the_terminal() {
    let checked = Scratch::with("main.r1ml", "import A from \"\\x1b[2J\";\nx = \x1b; # \x1b[2J")
        .r1ml("check main.r1ml");
    checked.is_refused_with(&["U+001B", "cannot read"]);
    assert!(!checked.err.contains('\x1b'));
}

fn an_endless_file_is_refused() {
    Scratch::new().r1ml("check /dev/zero").is_refused_with(&["too large"]);
}

fn deep_nesting_is_refused() {
    let openers = [
        "(",
        "[",
        "{a = ",
        "!",
        "if ",
        "if a then ",
        "match ",
        "try ",
        "let a = ",
        "fun a => ",
        "type {a : ",
        "fun (",
    ];
    for opener in openers {
        let scratch = Scratch::with("main.r1ml", format!("x = {}", opener.repeat(1_000_000)));
        scratch
            .shell("ulimit -v 1000000; \"$R1ML\" check main.r1ml")
            .is_refused_with(&["nested too deeply", "main.r1ml:1:"]);
    }
}

fn nesting_below_the_limit_is_accepted() {
    let source = format!("do print (Int.toString {}0{});", "(1 + ".repeat(9_990), ")".repeat(9_990));
    Scratch::with("main.r1ml", source).r1ml("run --verify main.r1ml").prints("9990");
}

fn long_chains_are_not_nesting() {
    let count = 12_000;
    let chain = |link: &dyn Fn(usize) -> String| (1..=count).map(link).collect::<String>();
    let expressions = [
        format!("0{}", " + 1".repeat(count)),
        format!("List.length ({}[])", "1 :: ".repeat(count)),
        format!("let n = {count} in {}0", chain(&|index| format!("if n == {index} then {index} else "))),
        format!(
            "let x0 = 0 in {}x{count}",
            chain(&|index| format!("let x{index} = x{} + 1 in (); ", index - 1))
        ),
    ];
    for expression in expressions {
        let source = format!("do print (Int.toString ({expression}));");
        Scratch::with("main.r1ml", source).r1ml("run --verify main.r1ml").prints(&count.to_string());
    }
}

fn endless_chains_are_refused() {
    let chains = [
        ("x = ", "1 + "),
        ("x = ", "- "),
        ("x = ", "f "),
        ("x = r", ".a"),
        ("x = 1", " :> int"),
        ("x = ", "let a = 1 in "),
        ("x = (", "let a = 1 in "),
        ("x = ", "if a then 1 else "),
        ("type t = ", "int -> "),
        ("type t = M", ".N"),
        ("f (", "_ :: "),
        ("f ", "x "),
    ];
    for (start, link) in chains {
        Scratch::with("main.r1ml", format!("{start}{}", link.repeat(300_000)))
            .shell("ulimit -v 1000000; \"$R1ML\" check main.r1ml")
            .is_refused_with(&["too long", "main.r1ml:1:"]);
    }
}

fn running_out_of_memory_is_explained() {
    for source in [format!("x = [{}];", "1,".repeat(2_000_000)), format!("x = {}1;", "1 + ".repeat(190_000))]
    {
        Scratch::with("main.r1ml", source)
            .shell("ulimit -v 200000; \"$R1ML\" build main.r1ml")
            .is_refused_with(&["out of memory"]);
    }
}

fn messages_stay_short() {
    let filler = "1 + ".repeat(100_000);
    let sources = [
        format!("x = {filler}? + {filler}1;"),
        format!("x = ({filler}1;"),
        format!("x = {};", "long".repeat(100_000)),
        format!("x : int = [{}];", "1,\n".repeat(10_000)),
        "x = ;\n".repeat(100_000),
        "? ".repeat(100_000),
        (0..10_000).map(|index| format!("x{index} = missing{index};")).collect(),
    ];
    for source in sources {
        Scratch::with("main.r1ml", source).r1ml("check main.r1ml").is_refused_with(&["main.r1ml:1:"]);
    }
}
