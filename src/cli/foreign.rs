//! The flags of PRISM and Storm. Those of PRISM's usual call work as typed, and the others get one line of advice.

use std::ffi::OsString;

use clap::{Arg, Command};

use crate::diagnostic::{Code, Problem};
use crate::source::printable_line;

/// Names without their dashes, and what to use instead or why there is nothing. A name that ends in `*` stands for all that begin so.
const ADVICE: &[(&str, &str)] = &[
    ("prism", "use the first argument for the model"),
    ("constants", "use --const"),
    ("e epsilon", "use --precision"),
    ("t", "use --timeout"),
    ("ex explicit s sparse", "use --engine explicit"),
    ("m mtbdd hybrid dd", "use --engine symbolic"),
    ("javamaxmem cuddmaxmem sylvan:maxmem cudd:maxmem", "use --max-memory"),
    ("sylvan:threads enable-tbb", "use --threads"),
    ("simpath simpathlen", "use --simulate STEPS, or --step"),
    ("simseed", "use --seed"),
    ("sim sim*", "numbers are not estimated; --simulate shows one run"),
    ("exportstrat exportadv exportadvmdp exportscheduler", "use --strategy FILE.json or FILE.prism"),
    ("exportdot exporttransdot exporttransdotstates", "use --dot"),
    ("exportsccs exportbsccs", "use --scc, which counts them"),
    ("exportmecs", "use --mec, which counts them"),
    ("exportstates", "use --safe true --list all"),
    ("exportvector exportresult", "use --prop 'filter(printall, …)' --list all"),
    ("exportresults", "use --csv"),
    ("ss steadystate exportsteadystate exportss", "use --prop 'S=? [ … ]' for the states of interest"),
    ("tr transient exporttransient exporttr", "use --prop 'P=? [ F=t … ]' for the states of interest"),
    ("export*", "--dot, --strategy and --csv write files"),
    ("import* jani janiproperty qvbs explicit-*", "only the PRISM language is read"),
    ("qualitative", "use --graph-only"),
    ("param", "use --parametric, which gives verdicts but no functions"),
    ("cex counterexample", "use --explain"),
    ("v verbose debug trace statistics stat timemem tm extraddinfo extrareachinfo", "use --stats"),
    ("mainlog logfile", "redirect the output, or use --json"),
    ("progress", "a terminal always shows progress"),
    ("nofixdl", "use --deny-warnings, as a deadlock draws a warning"),
    ("fixdl", "deadlocks always get a self-loop"),
    ("nofair", "fairness is off without --fair"),
    ("dtmc ctmc mdp", "write the type at the top of the model"),
    ("pc prismcompat", "PRISM's own syntax is always read"),
    ("explchecks ec build-*", "all labels and checks are always there"),
    ("build buildfull nobuild", "without a question, the model is only built"),
    ("sound ii intervaliter", "bounds are always proved"),
    ("maxiters maxiter", "--precision and --timeout say when to stop"),
    ("abs absolute rel relative", "--precision is always relative"),
    (
        "power pow jacobi jac gaussseidel gs bgaussseidel bgs pgaussseidel pgs jor sor bsor omega valiter politer \
         modpoliter linprog lp topological eqsolver minmax:* native:* gmm++:* eigen:* method transientmethod",
        "the numeric method is chosen for you",
    ),
    (
        "nopre noprob0 noprob1 noprobchecks bisim bisimulation symm ddlib heuristic o1 o2 javastack javaparams \
         cuddepsilon ptamethod",
        "leave it out",
    ),
];

/// What the values of Storm's `--engine` are called here.
const ENGINES: &[(&str, &str)] =
    &[("sparse expl", "explicit"), ("dd hybrid dd-to-sparse", "symbolic"), ("automatic", "auto")];

fn look_up(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    let fits = |known: &str| known.strip_suffix('*').map_or(known == name, |start| name.starts_with(start));
    table.iter().find(|(names, _)| names.split_whitespace().any(fits)).map(|(_, advice)| *advice)
}

fn usage(message: &str) -> Problem {
    Problem::new(Code::Usage, printable_line(message))
}

/// Our word for a flag of PRISM's usual call, with its value. `None` if it is not such a flag.
fn with_value(name: &str, value: &str) -> Option<Result<String, Problem>> {
    Some(Ok(match name {
        "const" => format!("--const={value}"),
        "pf" | "pctl" | "csl" => format!("--prop={value}"),
        // Storm's `-prop` takes the property itself, or its file.
        "prop" | "property" if value.contains(['[', '.']) => format!("--prop={value}"),
        "prop" | "property" => format!("--only={value}"),
        "exportresults" => {
            let file = value.strip_suffix(":csv").or(value.strip_suffix(",csv")).unwrap_or(value);
            if ["matrix", "dataframe", "comment"]
                .iter()
                .any(|form| file.rsplit([':', ',']).next() == Some(form) || file.ends_with(&format!(":{form},csv")))
            {
                return Some(Err(usage("`-exportresults` writes only a list in CSV; give it just the name of a file")));
            }
            format!("--csv={}", if file == "stdout" { "-" } else { file })
        }
        _ => return None,
    }))
}

/// The words in our own spelling, or a problem for each flag that has none. `words` begin with the command's name.
pub fn translate(command: &Command, words: &[OsString]) -> Result<Vec<OsString>, Vec<Problem>> {
    let own = |name: &str| command.get_arguments().find(|argument| argument.get_long() == Some(name));
    let mut rest = words.iter().peekable();
    let mut translated = Vec::from_iter(rest.next().cloned());
    let mut problems = Vec::new();
    while let Some(word) = rest.next() {
        let text = word.to_str().unwrap_or_default();
        let name = text.trim_start_matches('-');
        let is_long = text.starts_with("--");
        let value = rest.peek().and_then(|value| value.to_str());
        if text == "--" {
            translated.extend(std::iter::once(word).chain(rest).cloned());
            break;
        } else if name == text || is_long && own(name).is_some() {
            translated.push(word.clone());
            if let Some(engine) = value.filter(|_| text == "--engine").and_then(|value| look_up(ENGINES, value)) {
                problems.push(usage(&format!("that is an engine of Storm: use --engine {engine}")));
            }
            let takes_any_value = is_long && own(name).is_some_and(Arg::is_allow_hyphen_values_set);
            translated.extend(rest.next_if(|_| takes_any_value).cloned());
        } else if matches!(name, "fair" | "help" | "version") {
            translated.push(format!("--{name}").into());
        } else if let Some(ours) = with_value(name, value.unwrap_or_default()) {
            match rest.next().and(value).map(|_| ours) {
                Some(Ok(ours)) => translated.push(ours.into()),
                Some(Err(problem)) => problems.push(problem),
                None => problems.push(usage(&format!("`{text}` needs a value after it"))),
            }
        } else if own(name).is_some() {
            problems.push(usage(&format!("`{text}` takes two dashes here: use --{name}")));
        } else if let Some(advice) = look_up(ADVICE, name).filter(|_| !is_long || !is_slip(command, name)) {
            let message = match advice.starts_with("use ") {
                true => format!("instead of `{text}`, {advice}"),
                false => format!("`{text}` has no equivalent: {advice}"),
            };
            problems.push(usage(&message));
        } else if !is_long && name.len() > 2 && name.bytes().all(|byte| byte.is_ascii_alphabetic()) {
            // Read as short flags, `-ctl` would set a constant and `-hybrids` would print the help.
            problems.push(usage(&format!("there is no option `{text}`")).help("see `mdpcheck --help`"));
        } else {
            translated.push(word.clone());
        }
    }
    if problems.is_empty() { Ok(translated) } else { Err(problems) }
}

/// Whether a name is one of our long flags with `=VALUE`, or with a slip that clap will point out.
fn is_slip(command: &Command, name: &str) -> bool {
    let name = name.split('=').next().unwrap_or(name);
    let mut longs = command.get_arguments().filter_map(Arg::get_long);
    longs.any(|long| long == name || name.len() > 5 && strsim::osa_distance(long, name) == 1)
}
