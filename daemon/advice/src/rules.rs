//! From what is declared and what is used to advice.

use kiln_jvm::usage::Library;
use kiln_proto::{Advice, AdviceKind, Project, SourceSet};

use crate::declarations::{Declarations, Declared};
use crate::libraries::Classpath;
use crate::uses::{Example, Uses};

pub(crate) struct Examined<'a> {
    pub set: &'a SourceSet,
    pub declarations: Declarations,
    pub classpath: Classpath,
    pub uses: Uses,
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Api,
    Implementation,
    CompileOnlyApi,
    CompileOnly,
}

pub(crate) fn advise(project: &Project, mut sets: Vec<Examined<'_>>) -> Vec<Advice> {
    // What `main` is told to declare, the others inherit.
    sets.sort_by_key(|examined| examined.set.name != "main");
    let mut advice = Vec::new();
    for examined in &sets {
        let rules = Rules { project, examined, all: &sets };
        let declared = examined.declarations.all.iter().filter(|declared| declared.is_in_a_script());
        advice.extend(declared.filter_map(|declared| rules.of_declared(declared)));
        let undeclared = rules.undeclared(&advice);
        advice.extend(undeclared);
    }
    advice
}

impl Examined<'_> {
    fn configuration(&self, scope: Scope) -> String {
        let (of_main, suffix) = match scope {
            Scope::Api => ("api", "Api"),
            Scope::Implementation => ("implementation", "Implementation"),
            Scope::CompileOnlyApi => ("compileOnlyApi", "CompileOnlyApi"),
            Scope::CompileOnly => ("compileOnly", "CompileOnly"),
        };
        let prefix = self.set.compile_configuration.strip_suffix("CompileClasspath");
        prefix.map_or_else(|| of_main.to_owned(), |prefix| format!("{prefix}{suffix}"))
    }

    /// `None` for a declaration that it inherits.
    fn scope_of(&self, declared: &Declared) -> Option<Scope> {
        let scopes = [Scope::Api, Scope::Implementation, Scope::CompileOnlyApi, Scope::CompileOnly];
        scopes.into_iter().find(|scope| self.configuration(*scope) == declared.configuration)
    }

    /// An aggregate declares all that it brings.
    fn declares(&self, declared: &Declared, dependency: &str) -> bool {
        declared.dependency == dependency
            || declared.brings.contains(dependency) && self.classpath.is_aggregate(&declared.dependency)
    }

    fn has_api(&self) -> bool {
        self.declarations.hierarchy.contains(&self.configuration(Scope::Api))
    }

    fn exports(&self, dependency: &str) -> bool {
        let is_api = |declared: &&Declared| matches!(self.scope_of(declared), Some(Scope::Api | Scope::CompileOnlyApi));
        self.declarations.all.iter().filter(is_api).any(|declared| self.declares(declared, dependency))
    }
}

struct Rules<'a> {
    project: &'a Project,
    examined: &'a Examined<'a>,
    all: &'a [Examined<'a>],
}

impl Rules<'_> {
    fn advice(&self, kind: AdviceKind, declared: &Declared, wanted: String, example: Option<&Example>) -> Advice {
        let (user_class, used_class) = example.cloned().unwrap_or_default();
        Advice {
            kind: kind.into(),
            project: self.project.path.clone(),
            source_set: self.examined.set.name.clone(),
            dependency: declared.dependency.clone(),
            configuration: declared.configuration.clone(),
            wanted_configuration: wanted,
            location: declared.location.clone(),
            user_class,
            used_class,
        }
    }

    fn of_declared(&self, declared: &Declared) -> Option<Advice> {
        let (examined, uses) = (self.examined, &self.examined.uses);
        let scope = examined.scope_of(declared)?;
        let is_its = |dependency: &String| examined.declares(declared, dependency);
        if !uses.needed.iter().any(is_its) {
            return self.unused(declared, scope);
        }
        let mut exposed = uses.exposed.iter().filter(|(dependency, _)| is_its(dependency));
        match scope {
            Scope::Api if exposed.next().is_none() && !uses.annotating.iter().any(is_its) => {
                let (_, example) = uses.named.iter().find(|(dependency, _)| is_its(dependency))?;
                let wanted = examined.configuration(Scope::Implementation);
                Some(self.advice(AdviceKind::NeedlessApi, declared, wanted, Some(example)))
            }
            Scope::Implementation if examined.has_api() => {
                let (_, example) = exposed.find(|(dependency, _)| !examined.exports(dependency))?;
                let wanted = examined.configuration(Scope::Api);
                Some(self.advice(AdviceKind::LeakedImplementation, declared, wanted, Some(example)))
            }
            _ => None,
        }
    }

    fn unused(&self, declared: &Declared, scope: Scope) -> Option<Advice> {
        let (classpath, dependency) = (&self.examined.classpath, &declared.dependency);
        let is_compile_only = matches!(scope, Scope::CompileOnly | Scope::CompileOnlyApi);
        if classpath.is_aggregate(dependency)
            || classpath.any_of(dependency, |library| library.registers_itself)
            || is_compile_only && classpath.any_of(dependency, Library::has_annotations)
        {
            return None;
        }
        let mut heirs = self.all.iter().filter(|other| {
            let own_declaration = |it: &Declared| it.dependency == *dependency && other.scope_of(it).is_some();
            other.declarations.hierarchy.contains(&declared.configuration)
                && other.uses.needed.contains(dependency)
                && !other.declarations.all.iter().any(own_declaration)
        });
        match (heirs.next(), heirs.next()) {
            (None, _) => Some(self.advice(AdviceKind::Unused, declared, String::new(), None)),
            (Some(heir), None) => {
                let wanted =
                    heir.configuration(if is_compile_only { Scope::CompileOnly } else { Scope::Implementation });
                Some(self.advice(AdviceKind::Unused, declared, wanted, heir.uses.named.get(dependency)))
            }
            // One declaration serves several source sets.
            (Some(_), Some(_)) => None,
        }
    }

    fn undeclared(&self, earlier: &[Advice]) -> Vec<Advice> {
        let (examined, declarations) = (self.examined, &self.examined.declarations);
        let mut found = Vec::new();
        for (dependency, example) in &examined.uses.named {
            let is_advised =
                |it: &Advice| it.dependency == *dependency && declarations.hierarchy.contains(&it.wanted_configuration);
            let is_declared = declarations.all.iter().any(|declared| examined.declares(declared, dependency));
            let carriers = || declarations.all.iter().filter(|declared| declared.brings.contains(dependency));
            // The source set's own declaration is the better neighbour for the new one.
            let carrier = carriers().min_by_key(|it| (examined.scope_of(it).is_none(), it.brings.len()));
            let Some(carrier) = carrier.filter(|_| !is_declared && !earlier.iter().any(is_advised)) else { continue };
            let exposure = examined.uses.exposed.get(dependency).filter(|_| examined.has_api());
            let is_compile_only =
                carriers().all(|it| matches!(examined.scope_of(it), Some(Scope::CompileOnly | Scope::CompileOnlyApi)));
            if is_compile_only && examined.classpath.any_of(dependency, Library::has_annotations) {
                continue;
            }
            let scope = match exposure {
                _ if is_compile_only => examined.scope_of(carrier).unwrap_or(Scope::CompileOnly),
                Some(_) => Scope::Api,
                None => Scope::Implementation,
            };
            let advice =
                self.advice(AdviceKind::Undeclared, carrier, examined.configuration(scope), exposure.or(Some(example)));
            found.push(Advice { dependency: dependency.clone(), configuration: String::new(), ..advice });
        }
        found
    }
}
