//! The prolog. Global variables become `let` clauses, in the order that they need; functions are inlined.

use xqc_ir::ast::{self, Binder, Declaration, Name, Node, Query, Setting};
use xqc_ir::diagnostic::{Diagnostic, Result, Span};
use xqc_ir::expr::{Clause, Expr, Var};
use xqc_ir::function::Function;
use xqc_ir::name::{QName, XML_NAMESPACE};
use xqc_ir::value::{AtomicType, Occurs};

use super::names::{FUNCTIONS, Namespaces, OTHER_LIBRARIES, SCHEMA, SCHEMA_INSTANCE, XMLNS, is_same, nearest};
use super::value::{Kinds, Type, Value};
use super::{Focus, Normaliser, Scope, error, unsupported};

#[derive(Default)]
pub(super) struct Prolog<'a> {
    pub default_functions: Option<String>,
    pub preserve_space: bool,
    pub empty_greatest: bool,
    namespaces: Namespaces,
    globals: Vec<Global<'a>>,
    functions: Vec<Declared<'a>>,
    lets: Vec<Clause>,
    /// The declarations being expanded, outermost first.
    open: Vec<Open>,
    /// Whether declarations are only read for their static errors, so that nothing is expanded.
    checking: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Open {
    Global(usize),
    Function(usize),
}

struct Global<'a> {
    name: QName,
    binder: &'a Binder,
    external: bool,
    value: Option<&'a Node>,
    bound: Option<(Var, Type)>,
}

#[derive(Clone)]
struct Declared<'a> {
    name: QName,
    parameters: &'a [Binder],
    result: Option<&'a ast::SequenceType>,
    body: &'a Node,
}

/// Stands for any value while declarations are checked.
fn unknown(span: Span) -> Value {
    Value { expr: Expr::empty(span), ty: Type::many(Kinds::ITEM) }.apply(Function::Reverse)
}

impl<'a> Normaliser<'a> {
    pub(super) fn module(&mut self, query: &'a Query) -> Result<Value> {
        let mut seen = Vec::new();
        for (setting, span) in &query.settings {
            let (code, subject) = self.set(setting, *span)?;
            if seen.contains(&subject) {
                return Err(error(code, format!("{subject} is declared twice"), *span));
            }
            seen.push(subject);
        }
        self.prolog.namespaces = self.scope.namespaces.clone();
        query.declarations.iter().try_for_each(|declaration| self.declare(declaration))?;
        self.check_declarations()?;
        let body = self.value(&query.body)?;
        Ok(body.after(std::mem::take(&mut self.prolog.lets), query.body.span))
    }

    /// Applies a setting. Gives the code for making it twice, and what it sets.
    fn set(&mut self, setting: &Setting, span: Span) -> Result<(&'static str, String)> {
        let (code, subject) = match setting {
            Setting::Version(version) if !matches!(version.as_str(), "1.0" | "3.0" | "3.1") => {
                return Err(error("XQST0031", format!("xqc reads XQuery 1.0, 3.0 and 3.1, not {version}"), span));
            }
            Setting::Version(_) => ("XPST0003", "the version"),
            Setting::Namespace(prefix, _) if prefix.plain().is_none_or(|prefix| prefix == "*") => {
                return Err(error("XPST0003", format!("`{prefix}` cannot be a prefix"), prefix.span));
            }
            Setting::Namespace(prefix, uri) => {
                if prefix.local == "xml" {
                    return Err(reserved(span));
                }
                self.bind_prefix(&prefix.local, uri, span)?;
                return Ok(("XQST0033", format!("the prefix `{prefix}`")));
            }
            Setting::DefaultElementNamespace(uri) => {
                self.bind_prefix("", uri, span)?;
                ("XQST0066", "the default element namespace")
            }
            Setting::DefaultFunctionNamespace(uri) => {
                self.prolog.default_functions = Some(uri.clone());
                ("XQST0066", "the default function namespace")
            }
            Setting::PreserveBoundarySpace(preserve) => {
                self.prolog.preserve_space = *preserve;
                ("XQST0068", "the boundary-space policy")
            }
            Setting::EmptyGreatest(greatest) => {
                self.prolog.empty_greatest = *greatest;
                ("XQST0069", "the default order")
            }
            Setting::Inert(word) => {
                return Ok((if *word == "ordering" { "XQST0065" } else { "XQST0067" }, format!("the {word}")));
            }
        };
        Ok((code, subject.into()))
    }

    pub(super) fn bind_prefix(&mut self, prefix: &str, uri: &str, span: Span) -> Result<()> {
        if prefix == "xmlns" || uri == XMLNS || (prefix == "xml") != (uri == XML_NAMESPACE) {
            return Err(reserved(span));
        }
        self.scope.namespaces.0.push((prefix.into(), uri.into()));
        Ok(())
    }

    pub(super) fn function_name(&self, name: &Name) -> Result<QName> {
        self.scope.namespaces.resolve(name, self.prolog.default_functions.as_deref().unwrap_or(FUNCTIONS))
    }

    fn declare(&mut self, declaration: &'a Declaration) -> Result<()> {
        match declaration {
            // An option that a processor does not know is ignored, but those for output would change the answer.
            Declaration::Option(name, _) if name.to_string().starts_with("output:") => {
                return Err(unsupported("serialization options", "choose the output with `--format`", name.span));
            }
            Declaration::Option(name, _) => drop(self.scope.namespaces.resolve(name, "")?),
            Declaration::Variable { binder, external, value } => {
                let name = self.scope.namespaces.resolve(&binder.name, "")?;
                if self.prolog.globals.iter().any(|global| is_same(&global.name, &name)) {
                    return Err(error("XQST0049", format!("${name} is declared twice"), binder.name.span));
                }
                self.prolog.globals.push(Global {
                    name,
                    binder,
                    external: *external,
                    value: value.as_ref(),
                    bound: None,
                });
            }
            Declaration::Function { name: written, parameters, result, body } => {
                let name = self.function_name(written)?;
                let library = name.uri.strip_prefix(FUNCTIONS).map(|rest| rest.trim_start_matches('/'));
                let is_reserved = [XML_NAMESPACE, SCHEMA, SCHEMA_INSTANCE].contains(&name.uri.as_str())
                    || library.is_some_and(|library| library.is_empty() || OTHER_LIBRARIES.contains(&library));
                if is_reserved || name.uri.is_empty() {
                    let code = if is_reserved { "XQST0045" } else { "XQST0060" };
                    return Err(error(code, "a declared function needs a namespace of its own", written.span)
                        .with_help(format!("call it `local:{}`", name.local)));
                }
                if self.find_function(&name, parameters.len()).is_some() {
                    return Err(error("XQST0034", format!("`{name}` is declared twice"), written.span));
                }
                self.prolog.functions.push(Declared { name, parameters, result: result.as_ref(), body });
            }
        }
        Ok(())
    }

    /// Reports the static errors of every declaration, used or not.
    fn check_declarations(&mut self) -> Result<()> {
        self.prolog.checking = true;
        for index in 0..self.prolog.globals.len() {
            let Global { binder, value, .. } = self.prolog.globals[index];
            self.declared(binder)?;
            if let Some(value) = value {
                self.inside(Open::Global(index), |this| this.value(value))?;
            }
        }
        for index in 0..self.prolog.functions.len() {
            let Declared { parameters, body, .. } = self.prolog.functions[index];
            self.inline(index, vec![unknown(body.span); parameters.len()], body.span)?;
        }
        self.prolog.checking = false;
        Ok(())
    }

    /// Runs `expand` in the scope of a declaration.
    fn inside<T>(&mut self, open: Open, expand: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let focus = match open {
            Open::Global(_) => Focus::Documents,
            Open::Function(_) if self.prolog.checking => Focus::Item(Kinds::ITEM),
            Open::Function(_) => Focus::Absent,
        };
        let own = Scope { namespaces: self.prolog.namespaces.clone(), locals: Vec::new(), focus };
        let outer = std::mem::replace(&mut self.scope, own);
        self.prolog.open.push(open);
        let expanded = expand(self);
        self.prolog.open.pop();
        self.scope = outer;
        expanded
    }

    /// The value that the user gave to a variable.
    fn given(&self, name: &Name) -> Option<Value> {
        let (_, text) = self.bindings.variables.iter().rfind(|(given, _)| *given == name.to_string())?;
        let text = Value::string(text, name.span);
        Some(if self.xpath { text } else { text.cast(AtomicType::Untyped, Occurs::ONE) })
    }

    pub(super) fn global(&mut self, name: &QName, written: &Name) -> Result<Value> {
        let found = self.prolog.globals.iter().position(|global| is_same(&global.name, name));
        // A variable is not in scope in its own initialiser.
        let Some(index) = found.filter(|&index| self.prolog.open.last() != Some(&Open::Global(index))) else {
            return self.given(written).ok_or_else(|| self.unbound(written));
        };
        if self.prolog.checking {
            return Ok(unknown(written.span));
        }
        if self.prolog.open.contains(&Open::Global(index)) {
            return Err(error("XQDY0054", format!("the value of ${written} depends on itself"), written.span));
        }
        let (var, ty) = match self.prolog.globals[index].bound.clone() {
            Some(bound) => bound,
            None => self.inside(Open::Global(index), |this| this.initialise(index))?,
        };
        Ok(Value::var(&var, ty, written.span))
    }

    fn initialise(&mut self, index: usize) -> Result<(Var, Type)> {
        let Global { binder, external, value, .. } = self.prolog.globals[index];
        let (name, declared) = (&binder.name, self.declared(binder)?);
        let value = match (self.given(name).filter(|_| external), value) {
            (Some(given), _) => declared.into_iter().fold(given, Value::convert),
            (None, Some(value)) => declared.into_iter().fold(self.value(value)?, Value::check),
            (None, None) => {
                return Err(error("XPDY0002", format!("the external variable ${name} has no value"), name.span)
                    .with_help(format!("give it one with `--var {name}=VALUE`")));
            }
        };
        let var = self.fresh(&name.local);
        self.prolog.lets.push(Clause::Let { var: var.clone(), value: value.expr });
        self.prolog.globals[index].bound = Some((var.clone(), value.ty));
        Ok((var, value.ty))
    }

    fn unbound(&self, name: &Name) -> Diagnostic {
        let locals = self.scope.locals.iter().map(|local| &local.name);
        let known = locals.chain(self.prolog.globals.iter().map(|global| &global.name));
        let help = match nearest(&name.local, known.map(|known| known.local.as_str())) {
            Some(near) => format!("did you mean ${near}?"),
            None => format!("bind it with `--var {name}=VALUE`"),
        };
        error("XPST0008", format!("the variable ${name} is not bound"), name.span).with_help(help)
    }

    fn find_function(&self, name: &QName, arity: usize) -> Option<usize> {
        self.prolog.functions.iter().position(|known| is_same(&known.name, name) && known.parameters.len() == arity)
    }

    /// The name and arity of each declared function.
    pub(super) fn declared_functions(&self) -> impl Iterator<Item = (&QName, usize)> {
        self.prolog.functions.iter().map(|declared| (&declared.name, declared.parameters.len()))
    }

    /// The call of a declared function, if there is one of this name and arity.
    pub(super) fn call_declared(&mut self, name: &QName, arguments: &[Value], span: Span) -> Option<Result<Value>> {
        let index = self.find_function(name, arguments.len())?;
        Some(if self.prolog.checking {
            Ok(unknown(span))
        } else if self.prolog.open.contains(&Open::Function(index)) {
            let help = "to follow a path to any depth, use `//` or a closure such as `(a/b)*`";
            Err(unsupported(format!("recursive functions, and `{name}` is one"), help, span))
        } else {
            self.inline(index, arguments.to_vec(), span)
        })
    }

    fn inline(&mut self, index: usize, arguments: Vec<Value>, span: Span) -> Result<Value> {
        let Declared { parameters, result, body, .. } = self.prolog.functions[index];
        self.inside(Open::Function(index), |this| {
            let mut lets = Vec::new();
            for (parameter, argument) in parameters.iter().zip(arguments) {
                let name = this.scope.namespaces.resolve(&parameter.name, "")?;
                if this.scope.locals.iter().any(|local| is_same(&local.name, &name)) {
                    return Err(error("XQST0039", format!("two parameters are called ${name}"), parameter.name.span));
                }
                let argument = this.declared(parameter)?.into_iter().fold(argument, Value::convert);
                lets.push(Clause::Let { var: this.bind(&parameter.name, argument.ty)?, value: argument.expr });
            }
            let result = result.map(|written| this.scope.namespaces.sequence_type(written)).transpose()?;
            Ok(result.into_iter().fold(this.value(body)?, Value::convert).after(lets, span))
        })
    }
}

fn reserved(span: Span) -> Diagnostic {
    error("XQST0070", "the prefixes `xml` and `xmlns` and their namespaces cannot be rebound", span)
}
