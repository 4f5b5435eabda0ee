//! The fixes of diagnostics, applied to the text.

use itertools::Itertools;

use super::Draft;
use crate::diagnostic::Problems;
use crate::source::Sources;
use crate::syntax::parse_model;

const SOUND: &str = "mdp const double p = 0.5; const int N = 4;
module first count : [0..N] init 1; b : bool;
  [go] count<2 & !b -> p : (count'=floor(count/2)) & (b'=true) + 0.5 : true;
  [] count!=1 | b -> (count'=min(count, 1));
  [] b -> true;
endmodule // first
rewards [go] true : 1;
endrewards";

/// The text after the fix of its first diagnostic, if it has any.
fn fixed(text: &str) -> Option<String> {
    let (mut sources, mut problems) = (Sources::default(), Problems::default());
    let model = parse_model(&sources.add("model", text), &mut problems).expect("a tree");
    let diagnostics = Draft::new(&model, &[], &[], false, problems).finish().1.located(&sources);
    let mut text = text.to_owned();
    for (_, range, new) in diagnostics.first()?.fixes().sorted_by_key(|(_, range, _)| range.start).rev() {
        text.replace_range(range, new);
    }
    Some(text)
}

#[test]
fn each_fix_restores_the_model() {
    let slips = [
        ("mdp", "mpd"),
        ("double", "float"),
        ("0.5;", "0,5;"),
        ("N = 4;\n", "N = 4\n"),
        ("0..N", "0,N"),
        (" init 1", "=1"),
        ("& !b", "&& !b"),
        ("!b", "not b"),
        ("count!=1", "count≠1"),
        ("count!=1", "cuont!=1"),
        ("| b ->", "| b =>"),
        ("p : (", "p ("),
        ("(b'=true)", "(b=true)"),
        (")) & (", ")), ("),
        (")) & (", ")) ("),
        ("floor(count/2)", "count/2"),
        ("min(", "mn("),
        ("-> true", "-> false"),
        ("endmodule", "endmodul"),
        ("endmodule", "end module"),
        ("endmodule", ""),
        ("\nendrewards", ""),
        ("[go] true", "[og] true"),
    ];
    assert_eq!(fixed(SOUND), None);
    let code = |text: &str| text.replace("// first", "").split_whitespace().join("");
    for (right, wrong) in slips {
        let mended = fixed(&SOUND.replacen(right, wrong, 1)).expect(wrong);
        assert_eq!((code(&mended), fixed(&mended)), (code(SOUND), None), "{wrong}");
    }
}

#[test]
fn a_name_keeps_its_brackets_and_a_copy_has_no_fix() {
    let model = |guard: &str| format!("module m count : bool; [] {guard} -> true; endmodule");
    assert_eq!(fixed(&model("( cuont )")), Some(model("( count )")));
    let copied = format!("const bool on = true; {} module n = m [count=other, on=of] endmodule", model("on"));
    assert_eq!(fixed(&copied), Some(copied));
}
