//! The names of the library that elaboration itself relies on.

use r1ml_frontend::ast::Name;

use super::Skip;
use crate::Elaborator;
use crate::output::Code;
use crate::table::{Env, Origin, Place};
use crate::types::Ty;

macro_rules! known {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy)]
        pub enum Known {
            $($variant,)*
        }

        const KNOWN: &[(Known, &str)] = &[$((Known::$variant, $name),)*];
    };
}

known! {
    EqClass = "EQ",
    CompareClass = "COMPARE",
    Equal = "Equal",
    AppendLists = "appendLists",
    DescribeInt = "describeInt",
    DescribeFloat = "describeFloat",
    DescribeChar = "describeChar",
    DescribeString = "describeString",
    DescribeBool = "describeBool",
    DescribeException = "describeException",
    DescribeArray = "describeArray",
    DescribeList = "describeList",
}

impl<'a> Elaborator<'a> {
    /// No name of the program's can hide it.
    pub fn known_place(&mut self, known: Known, env: Env<'a>) -> Place<'a> {
        let name = Name { text: KNOWN[known as usize].1, span: env.span };
        let library = Env { scope: self.table.library(), rank: 0, ..env };
        self.try_lookup(name, Skip::Nothing, library)
            .unwrap_or_else(|| self.lookup(name, Skip::Nothing, library))
    }

    pub fn known_value(&mut self, known: Known, ty: Ty<'a>, env: Env<'a>) -> Code<'a> {
        let place = self.known_place(known, env);
        self.pass_or_report(place, ty, Origin::Unknown, env.unchecked())
    }

    /// Reports each that the library lacks.
    pub fn check_known_names(&mut self, env: Env<'a>) {
        KNOWN.iter().for_each(|&(known, _)| _ = self.known_place(known, env));
    }
}
