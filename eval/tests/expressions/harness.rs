//! Compiles and runs one expression.

use std::sync::Arc;

use kauri_eval::ir::Variables;
use kauri_eval::lower::lower_expression;
use kauri_eval::{Host, Item, Program, Result, RoutineId, Run, RunOptions, Span, StaticContext, bail};
use kauri_runtime::Budget;
use kauri_store::{Builder, StoreOptions};
use kauri_tree::{Document, NodeKind};
use kauri_xml::serialize::{Output, Serializer};

/// The static context and the source document of the expressions to come.
pub struct Harness {
    pub context: StaticContext,
    source: Option<Document>,
    budget: Budget,
}

struct Nowhere;

impl Host for Nowhere {
    fn document(&self, uri: &str) -> Result<Document> {
        bail!(FODC0002, "there is no {uri}")
    }
}

impl Harness {
    pub fn new() -> Self {
        Self::with_budget(Budget::new(256 << 20))
    }

    pub fn with_budget(budget: Budget) -> Self {
        let context = StaticContext::with_standard_prefixes(&Default::default());
        Self { context, source: None, budget }
    }

    pub fn set_source(&mut self, text: &str) {
        let mut builder = Builder::new(&self.context.names, &self.budget, &StoreOptions::default());
        kauri_xml::read_str(text, &self.context.names, &Default::default(), &mut builder).unwrap();
        self.source = Some(builder.finish().unwrap());
    }

    fn compile(&self, text: &str) -> Result<(Program, RoutineId)> {
        let expr = lower_expression(&Span::of_text(text), &Arc::new(self.context.clone()), &mut Variables::default())?;
        let mut program = Program::new(&self.context.names);
        let main = program.add_query(text.to_owned(), expr);
        Ok((program, main))
    }

    /// The expression above its optimised IR.
    pub fn plan(&self, text: &str) -> String {
        self.compile(text).unwrap().0.explain()
    }

    /// The items of the result with spaces between, or `error` and the code.
    pub fn outcome(&self, text: &str) -> String {
        self.items(text).map_or_else(|error| format!("error {}", error.code()), |items| items.join(" "))
    }

    /// The outcome with the optimiser, and without.
    pub fn both_outcomes(&self, text: &str) -> (String, String) {
        let context = Arc::new(self.context.clone());
        let expr = lower_expression(&Span::of_text(text), &context, &mut Variables::default()).unwrap();
        let mut program = Program::new(&self.context.names);
        let routines = [program.add_query(String::new(), expr.clone()), program.add_unoptimized(String::new(), expr)];
        let run = self.run(program);
        let outcome = |routine| {
            let value = run.enter(|cx| run.program().code(routine).sequence(cx).map(|value| value.into_owned()));
            let items = value.and_then(|value| value.iter().map(|item| show(item?)).collect::<Result<Vec<_>>>());
            items.map_or_else(|error| format!("error {}", error.code()), |items| items.join(" "))
        };
        routines.map(outcome).into()
    }

    fn run(&self, program: Program) -> Arc<Run> {
        let options = RunOptions {
            budget: self.budget.clone(),
            host: Arc::new(Nowhere),
            context_item: self.source.clone().map(Item::from),
            arguments: Vec::new(),
            store: StoreOptions::default(),
            max_depth: 10_000,
            max_backtracks: kauri_eval::regex::MOST_BACKTRACKS,
        };
        Run::new(Arc::new(program), options)
    }

    /// Asks for the result through each entry point, and holds them to one answer.
    fn items(&self, text: &str) -> Result<Vec<String>> {
        let (program, main) = self.compile(text)?;
        let run = self.run(program);
        let code = run.program().code(main);
        run.enter(|cx| {
            let value = code.sequence(cx)?;
            let items = value.iter().map(|item| show(item?)).collect::<Result<Vec<_>>>()?;
            let streamed = cx.collect(|emit| code.each(cx, emit))?;
            assert_eq!(streamed.iter().map(|item| show(item?)).collect::<Result<Vec<_>>>()?, items, "each: {text}");
            assert_eq!(code.item(cx)?.map(show).transpose()?.as_ref(), items.first(), "item: {text}");
            assert_eq!(code.count(cx)?, items.len() as u64, "count: {text}");
            assert_eq!(code.boolean(cx).ok(), value.effective_boolean().ok(), "boolean: {text}");
            Ok(items)
        })
    }
}

fn show(item: Item<'_>) -> Result<String> {
    let Some(node) = item.as_node() else { return Ok(item.into_string()?.to_string()) };
    let label = node.label()?;
    if matches!(label.kind, NodeKind::Attribute | NodeKind::Namespace) {
        return Ok(format!("{}={:?}", node.namebase().lexical(label.name), node.string_value()?));
    }
    let mut output = Output::default();
    output.set("method", "xml")?;
    output.set("omit-xml-declaration", "yes")?;
    let mut serializer = Serializer::new(Vec::new(), &output, node.namebase())?;
    node.replay(&mut serializer)?;
    Ok(String::from_utf8(serializer.finish()?).unwrap())
}
