//! The command line's flags. They are a contract: add to them, but keep those that exist.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ArgAction, ColorChoice, Parser, ValueHint};

use crate::{Algorithm, Check, Engine, Export, Input, Question, SccAlgorithm};

const QUESTIONS: &str = "More questions";
const MEANING: &str = "Which schedulers, and how surely";
const NUMBERS: &str = "Numbers";
const EXPERIMENTS: &str = "Experiments and the simulator";
const EVIDENCE: &str = "Evidence";
const METHOD: &str = "Method";
const LIMITS: &str = "Limits";
const OUTPUT: &str = "Output";
const TOOLS: &str = "Editors and shells";

/// The examples and the options without a heading fill the first screen.
const HELP: &str = "{about}\n\n{usage-heading} {usage}\n\n{before-help}{all-args}{after-help}";

const EXAMPLES: &str = "\
Examples:
  mdpcheck model.prism                          Is the model sound, and how large is it?
  mdpcheck model.prism --buchi goal             Can goal be visited again and again?
  mdpcheck model.prism model.props              Check every property of a file
  mdpcheck model.prism -c N=2:8 --reach 'x=N'   Ask the same for several sizes";

const NOTES: &str = "\
A SET is a label (goal), or a condition on variables, constants, formulas and \"labels\".
As a FILE, - means standard input or standard output.
PRISM's -const, -pf, -prop, -fair and -exportresults work too.

More examples:
  mdpcheck model.prism --safe '!\"crash\"' --all-schedulers --explain
  mdpcheck model.prism --buchi goal --strategy controller.prism
  mdpcheck model.prism model.props -c N=2:8 --csv results.csv --plot results.svg
  mdpcheck model.prism --simulate 20
  mdpcheck game.prism --coalition robot --buchi goal

Exit status:
  0 all holds   1 something does not   2 an error   3 a limit was reached   4 an internal error
  141 the reader of a sweep left before its end";

/// Says from which states of a PRISM model an objective can be met with probability 1
#[derive(Parser)]
#[command(name = "mdpcheck", version, arg_required_else_help = true, disable_help_flag = true)]
#[command(disable_version_flag = true, max_term_width = 100)]
#[command(help_template = HELP, before_help = EXAMPLES, after_help = NOTES)]
pub struct Args {
    /// The model file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath, required_unless_present_any = ["completions", "man", "lsp"])]
    pub model: Option<PathBuf>,

    /// A file of properties
    #[arg(value_name = "PROPS", value_hint = ValueHint::FilePath)]
    properties: Option<PathBuf>,

    /// Values for constants, as in N=3,p=0.5; N=2:8 and N=2:2:8 sweep
    #[arg(short = 'c', long = "const", value_name = "NAME=VALUE")]
    constants: Vec<String>,

    /// Visit SET infinitely often; if repeated, each of them
    #[arg(long, value_name = "SET", allow_hyphen_values = true)]
    buchi: Vec<String>,

    /// Reach SET
    #[arg(long, value_name = "SET", allow_hyphen_values = true)]
    reach: Option<String>,

    /// Never leave SET
    #[arg(long, value_name = "SET", allow_hyphen_values = true)]
    safe: Option<String>,

    /// A property in PRISM's or Storm's spelling, or a file of them
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    prop: Vec<String>,

    /// Say why: show the strategy, or a path that goes wrong
    #[arg(long)]
    explain: bool,

    /// Print the report as one line of JSON
    #[arg(long)]
    pub json: bool,

    /// Make the least priority that recurs even; sets from priority 0 upward, or one int expression
    #[arg(long, value_name = "SET,SET,…|EXPR", allow_hyphen_values = true, help_heading = QUESTIONS)]
    parity: Option<String>,

    /// Be accepted by an automaton in the HOA format, whose propositions are SETs
    #[arg(long, value_name = "FILE", help_heading = QUESTIONS)]
    hoa: Option<PathBuf>,

    /// A further file of properties
    #[arg(long, value_name = "FILE", help_heading = QUESTIONS)]
    props: Vec<PathBuf>,

    /// Check only these properties, by position from 1 or by name
    #[arg(long, value_name = "N|NAME,…", help_heading = QUESTIONS)]
    only: Vec<String>,

    /// Count the strongly connected components
    #[arg(long, help_heading = QUESTIONS)]
    scc: bool,

    /// Count the maximal end components
    #[arg(long, help_heading = QUESTIONS)]
    mec: bool,

    /// Ask about every scheduler, rather than some
    #[arg(long, help_heading = MEANING)]
    all_schedulers: bool,

    /// In a game, who plays for the objective: names or numbers from 1, * for all, '' for nobody
    #[arg(long, value_name = "PLAYER,PLAYER,…", help_heading = MEANING)]
    coalition: Option<String>,

    /// Ask for a probability above 0, rather than 1
    #[arg(long, help_heading = MEANING)]
    positive: bool,

    /// Admit only fair schedulers, as PRISM's -fair does
    #[arg(long, help_heading = MEANING)]
    fair: bool,

    /// Keep undefined probabilities, rates and rewards as parameters, for one verdict on all their values
    #[arg(long, help_heading = MEANING)]
    parametric: bool,

    /// With an objective: also its best probability, or with --all-schedulers its worst
    #[arg(long, help_heading = NUMBERS)]
    probability: bool,

    /// Also give each number as a fraction
    #[arg(long, help_heading = NUMBERS)]
    exact: bool,

    /// Narrow bounds to this relative width, however long it takes [default: 1e-6, within a budget]
    #[arg(long, value_name = "EPS", help_heading = NUMBERS)]
    precision: Option<f64>,

    /// Compute no numbers
    #[arg(long, help_heading = NUMBERS)]
    graph_only: bool,

    /// Write the results as CSV, a row for each valuation and question
    #[arg(long, value_name = "FILE", help_heading = EXPERIMENTS)]
    csv: Option<PathBuf>,

    /// Draw the results over the first swept constant
    #[arg(long, value_name = "FILE.svg", value_parser = plot_file, value_hint = ValueHint::FilePath, help_heading = EXPERIMENTS)]
    plot: Option<PathBuf>,

    /// Show one random run; with a question, it follows the strategy
    #[arg(long, value_name = "STEPS", help_heading = EXPERIMENTS)]
    simulate: Option<usize>,

    /// Step through a run: pick each choice and outcome, and go back
    #[arg(long, conflicts_with_all = ["simulate", "json", "quiet"], help_heading = EXPERIMENTS)]
    pub step: bool,

    /// Make the run repeatable
    #[arg(long, value_name = "N", help_heading = EXPERIMENTS)]
    seed: Option<u64>,

    /// List winning states [default: 20]
    #[arg(long, value_name = "N|all", num_args = 0..=1, default_missing_value = "20", value_parser = list_limit, help_heading = EVIDENCE)]
    list: Option<usize>,

    /// Write the strategy: as rules (FILE.json) or as the model under it (FILE.prism)
    #[arg(long, value_name = "FILE", value_parser = strategy_file, value_hint = ValueHint::FilePath, help_heading = EVIDENCE)]
    strategy: Option<PathBuf>,

    /// Write the winning states as a PRISM label
    #[arg(long, value_name = "FILE", help_heading = EVIDENCE)]
    export_winning: Option<PathBuf>,

    /// Draw the states near the initial one for Graphviz
    #[arg(long, value_name = "FILE", help_heading = EVIDENCE)]
    dot: Option<PathBuf>,

    /// Have an independent checker confirm the answer
    #[arg(long, help_heading = EVIDENCE)]
    certify: bool,

    /// How states are stored
    #[arg(long, value_enum, default_value_t, help_heading = METHOD)]
    engine: Engine,

    /// The Büchi algorithm, to which every objective reduces
    #[arg(long, value_enum, default_value_t, help_heading = METHOD)]
    algorithm: Algorithm,

    /// The most local searches that run side by side; a number or inf [default: ⌊√edges⌋]
    #[arg(long, value_name = "K", value_parser = threshold, help_heading = METHOD)]
    threshold: Option<u64>,

    /// The algorithm for components
    #[arg(long, value_enum, default_value_t, value_name = "ALGORITHM", help_heading = METHOD)]
    scc_algorithm: SccAlgorithm,

    /// Stop as soon as the initial states are decided
    #[arg(long, help_heading = METHOD)]
    initial_only: bool,

    /// Give up after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = LIMITS)]
    pub timeout: Option<Duration>,

    /// Give up at this much memory, such as 500M or 4G [default: 80% of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = LIMITS)]
    max_memory: Option<u64>,

    /// Compute on at most this many cores [default: all]
    #[arg(long, value_name = "N", help_heading = LIMITS)]
    threads: Option<NonZeroUsize>,

    /// Print only errors; the exit status has the answer
    #[arg(short, long, help_heading = OUTPUT)]
    pub quiet: bool,

    /// Report steps, nodes, time by phase and peak memory
    #[arg(long, help_heading = OUTPUT)]
    stats: bool,

    /// Treat warnings as errors
    #[arg(long, help_heading = OUTPUT)]
    deny_warnings: bool,

    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value_t, help_heading = OUTPUT)]
    pub color: ColorChoice,

    /// Be a language server on standard input and output
    #[arg(long, conflicts_with = "model", hide = cfg!(not(feature = "lsp")), help_heading = TOOLS)]
    pub lsp: bool,

    /// Many editors add this to the command of a language server
    #[arg(long, requires = "lsp", hide = true)]
    stdio: bool,

    /// Print a completion script for a shell
    #[arg(long, value_name = "SHELL", exclusive = true, help_heading = TOOLS)]
    pub completions: Option<clap_complete::Shell>,

    /// Print the manual page
    #[arg(long, exclusive = true, help_heading = TOOLS)]
    pub man: bool,

    /// Print this help
    #[arg(short, long, action = ArgAction::HelpShort, help_heading = TOOLS)]
    help: Option<bool>,

    /// Print the version
    #[arg(short = 'V', long, action = ArgAction::Version, help_heading = TOOLS)]
    version: Option<bool>,
}

fn list_limit(text: &str) -> Result<usize, &'static str> {
    if text == "all" {
        Ok(usize::MAX)
    } else {
        text.parse().map_err(|_| "expected a number or `all`; put the model before --list")
    }
}

fn threshold(text: &str) -> Result<u64, &'static str> {
    if matches!(text, "inf" | "infinite" | "infinity") {
        Ok(u64::MAX)
    } else {
        text.parse().map_err(|_| "expected a number from 0 up, or `inf`")
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or("expected a positive number of seconds")
}

fn size(text: &str) -> Result<u64, &'static str> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text).ok().filter(|&bytes| bytes > 0);
    bytes.ok_or("expected a size such as 500M or 4G")
}

fn strategy_format(path: &Path) -> Option<Export> {
    if is_standard_stream(path) || path.starts_with("/dev") && path.extension().is_none() {
        return Some(Export::StrategyRules);
    }
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "json" => Some(Export::StrategyRules),
        "prism" | "pm" | "nm" => Some(Export::StrategyModel),
        _ => None,
    }
}

fn strategy_file(text: &str) -> Result<PathBuf, &'static str> {
    strategy_format(Path::new(text))
        .map(|_| text.into())
        .ok_or("the name must end in .json or .prism, or be - for rules on standard output")
}

fn plot_file(text: &str) -> Result<PathBuf, &'static str> {
    let is_svg = Path::new(text).extension().is_none_or(|extension| extension.eq_ignore_ascii_case("svg"));
    is_svg.then(|| text.into()).ok_or("plots are drawn as SVG, so the name must end in .svg")
}

/// Whether the value of `--prop` is the name of a file, as Storm allows. No property ends in a dot and letters.
fn names_a_file(text: &str) -> bool {
    let path = Path::new(text);
    let extension = path.extension().and_then(|own| own.to_str()).unwrap_or_default();
    let has_extension = extension.starts_with(char::is_alphabetic) && extension.chars().all(char::is_alphanumeric);
    has_extension && (path.is_file() || !text.contains(['[', '=', '"']) && !text.contains("//"))
}

/// What goes into an output file.
#[derive(Clone, Copy)]
pub enum Content {
    Export(Export),
    Csv,
    Plot,
}

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

fn input(path: &Path) -> Input {
    if is_standard_stream(path) { Input::standard_input() } else { Input::file(path) }
}

impl Args {
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.model.iter().chain(&self.hoa).map(PathBuf::as_path).chain(self.property_files())
    }

    fn property_files(&self) -> impl Iterator<Item = &Path> {
        let named = self.prop.iter().filter(|text| names_a_file(text)).map(Path::new);
        self.properties.iter().chain(&self.props).map(PathBuf::as_path).chain(named)
    }

    /// The files to write, each with what goes into it.
    pub fn outputs(&self) -> impl Iterator<Item = (Content, &Path)> {
        let tables = [(Content::Csv, &self.csv), (Content::Plot, &self.plot)];
        let tables = tables.into_iter().filter_map(|(content, path)| Some((content, path.as_deref()?)));
        self.exports().map(|(export, path)| (Content::Export(export), path)).chain(tables)
    }

    fn exports(&self) -> impl Iterator<Item = (Export, &Path)> {
        let label = self.export_winning.as_deref().map(|path| (Export::WinningLabel, path));
        let strategy = self.strategy.as_deref().and_then(|path| Some((strategy_format(path)?, path)));
        let picture = self.dot.as_deref().map(|path| (Export::Picture, path));
        [label, strategy, picture].into_iter().flatten()
    }

    pub fn check(&self, model: &Path) -> Check {
        let questions = [
            (!self.buchi.is_empty()).then(|| Question::buchi(&self.buchi)),
            self.parity.as_deref().map(Question::parity),
            self.reach.as_deref().map(Question::reach),
            self.safe.as_deref().map(Question::safe),
            self.hoa.as_deref().map(input).map(Question::automaton),
        ];
        let properties = self
            .property_files()
            .map(|file| Question::properties(input(file)))
            .chain(self.prop.iter().filter(|text| !names_a_file(text)).map(|text| Question::property(text)));
        let components = self.scc.then(Question::sccs).into_iter().chain(self.mec.then(Question::mecs));
        let mut check = Check::new(input(model))
            .all_schedulers(self.all_schedulers)
            .positive(self.positive)
            .fair(self.fair)
            .parametric(self.parametric)
            .probability(self.probability)
            .exact(self.exact)
            .graph_only(self.graph_only)
            .engine(self.engine)
            .algorithm(self.algorithm)
            .scc_algorithm(self.scc_algorithm)
            .initial_only(self.initial_only)
            .deny_warnings(self.deny_warnings)
            .describe(!self.json && !self.quiet)
            .stats(self.stats)
            .plot(self.plot.is_some())
            .explain(self.explain)
            .certify(self.certify);
        check = self.constants.iter().map(String::as_str).fold(check, Check::constants);
        check = self.only.iter().map(String::as_str).fold(check, Check::only);
        check = self.coalition.as_deref().into_iter().fold(check, Check::coalition);
        check = questions.into_iter().flatten().chain(properties).chain(components).fold(check, Check::ask);
        check = self.exports().map(|(export, _)| export).fold(check, Check::export);
        check = self.simulate.into_iter().fold(check, Check::simulate);
        check = self.seed.into_iter().fold(check, Check::seed);
        check = self.threshold.into_iter().fold(check, Check::threshold);
        check = self.precision.into_iter().fold(check, Check::precision);
        check = self.list.into_iter().fold(check, Check::list);
        check = self.timeout.into_iter().fold(check, Check::timeout);
        check = self.max_memory.into_iter().fold(check, Check::max_memory);
        self.threads.into_iter().fold(check, Check::threads)
    }
}
