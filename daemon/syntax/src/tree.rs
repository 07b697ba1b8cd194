//! The tree that every dialect is lowered to. Statements and expressions are one kind of node: each has a value.

use std::sync::Arc;

pub use crate::kotlin::Intrinsic;
use crate::{Source, Span};

pub type Name = Arc<str>;

/// The index of a local variable in the frame of its function.
pub type Slot = usize;

/// A parsed script. Immutable, so evaluations can share it.
#[derive(Debug)]
pub struct Script {
    pub source: Arc<Source>,
    pub package: Option<Name>,
    pub imports: Vec<Import>,
    /// Nested classes are listed here too, as `Outer.Inner`.
    pub classes: Vec<Arc<ClassDeclaration>>,
    pub functions: Vec<Arc<Function>>,
    /// Variables that the script's functions share with its statements.
    pub fields: Vec<Name>,
    /// The top-level statements.
    pub main: Function,
}

#[derive(Debug)]
pub struct Import {
    /// Without the `.*`.
    pub path: Name,
    /// The name it introduces; `None` for `.*`.
    pub alias: Option<Name>,
    pub is_static: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct TypeName {
    pub name: Name,
    pub arguments: Vec<TypeName>,
    /// How many pairs of `[]` follow.
    pub dimensions: usize,
    pub span: Span,
}

impl TypeName {
    /// Without type arguments or dimensions.
    pub(crate) fn plain(name: &str, span: Span) -> TypeName {
        TypeName { name: name.into(), arguments: Vec::new(), dimensions: 0, span }
    }
}

#[derive(Debug, Default)]
pub struct Modifiers {
    pub annotations: Vec<Annotation>,
    pub is_static: bool,
    pub is_final: bool,
    pub is_abstract: bool,
    /// A field with a visibility has no generated accessors.
    pub has_visibility: bool,
    pub is_private: bool,
    pub is_transient: bool,
}

impl Modifiers {
    pub fn annotation(&self, simple_name: &str) -> Option<&Annotation> {
        self.annotations.iter().find(|annotation| &*annotation.name == simple_name)
    }
}

#[derive(Debug)]
pub struct Annotation {
    /// The simple name. A method holds those of its parameters too, with the position first: `0.Path`.
    pub name: Name,
    /// Evaluates to a map.
    pub arguments: Function,
}

/// A method, constructor, closure or initializer.
#[derive(Debug, Default)]
pub struct Function {
    pub name: Name,
    pub span: Span,
    pub modifiers: Modifiers,
    pub parameters: Vec<Parameter>,
    pub return_type: Option<TypeName>,
    pub body: Vec<Node>,
    pub form: Form,
    /// The size of its frame.
    pub slots: usize,
    pub captures: Vec<Capture>,
    /// What a Kotlin extension extends.
    pub receiver: Option<Receiver>,
    /// How many of the leading parameters take Kotlin's type arguments.
    pub reified: usize,
    /// Whether this is the getter or setter of a Kotlin property.
    pub is_accessor: bool,
}

#[derive(Clone, Debug)]
pub struct Receiver {
    pub class: TypeName,
    pub is_nullable: bool,
}

impl Function {
    /// A function without parameters that returns the value of `node`.
    pub(crate) fn of(node: Node) -> Function {
        Function { span: node.span, body: vec![node], ..Function::default() }
    }

    /// Whether the last parameter gathers the remaining arguments.
    pub fn is_variadic(&self) -> bool {
        self.parameters.last().and_then(|last| last.variable.declared.as_ref()).is_some_and(|last| last.dimensions > 0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    #[default]
    Method,
    Closure,
    /// A closure whose only parameter is an optional `it`.
    ImplicitClosure,
    /// Java's. It has no delegate: its names mean what they do around it.
    Lambda,
}

/// A variable that a function shares with the one around it.
#[derive(Clone, Copy, Debug)]
pub struct Capture {
    pub outer: Slot,
    pub inner: Slot,
}

#[derive(Debug)]
pub struct Parameter {
    pub variable: Variable,
    pub default: Option<Node>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    pub declared: Option<Arc<TypeName>>,
    pub slot: Slot,
}

impl Variable {
    pub(crate) fn untyped(name: &Name) -> Variable {
        Variable { name: name.clone(), declared: None, slot: 0 }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ClassKind {
    #[default]
    Class,
    /// Also a trait, which is an interface with fields.
    Interface,
    Enum,
}

#[derive(Debug, Default)]
pub struct ClassDeclaration {
    /// Without the package.
    pub name: Name,
    pub span: Span,
    pub kind: ClassKind,
    pub modifiers: Modifiers,
    /// The superclass, if there is one, and then the interfaces.
    pub supertypes: Vec<TypeName>,
    pub has_superclass: bool,
    pub fields: Vec<Field>,
    pub methods: Vec<Arc<Function>>,
    pub constructors: Vec<Arc<Function>>,
    /// Field values and initializer blocks, static and not, in the order written.
    pub initializers: Vec<Initializer>,
    pub constants: Vec<EnumConstant>,
    /// For an anonymous class, the slots around it that its functions capture from, in order.
    pub captures: Vec<Slot>,
}

#[derive(Debug)]
pub struct Field {
    pub name: Name,
    pub declared: Option<TypeName>,
    pub modifiers: Arc<Modifiers>,
}

#[derive(Debug)]
pub struct Initializer {
    /// The field that gets the result.
    pub field: Option<Name>,
    pub is_static: bool,
    pub code: Function,
}

#[derive(Debug)]
pub struct EnumConstant {
    pub name: Name,
    /// Evaluates to the list of constructor arguments.
    pub arguments: Function,
    pub body: Option<Arc<ClassDeclaration>>,
}

#[derive(Debug)]
pub struct Node {
    pub kind: Kind,
    /// What an error points at: for a call or a property, its name.
    pub span: Span,
    /// The longest path to a leaf. The parser bounds it, so walking a tree recursively is safe.
    pub(crate) height: u16,
}

#[derive(Debug, Default)]
pub enum Kind {
    #[default]
    Null,
    Bool(bool),
    Int(i64),
    /// The digits as written.
    Decimal(Name),
    Float(f64),
    Text(Name),
    /// Parts to join. A part that is a closure makes the string lazy.
    Template(Vec<Node>),
    List(Vec<Node>),
    /// Keys and values. A [`Kind::Spread`] key stands for all entries of a map.
    Map(Vec<(Node, Node)>),
    /// `*list` among elements or arguments.
    Spread(Box<Node>),
    Closure(Arc<Function>),
    This,
    Super,
    /// A name that is looked up when it is run.
    Name(Name),
    Local(Variable),
    /// A field of the enclosing class, reached without its accessors.
    Field(Name),
    /// `a.b.C`: the class of that name if there is one, otherwise the node.
    Qualified(Name, Box<Node>),
    Type(TypeName),
    Property(Box<Access>),
    /// `object.@field`.
    Attribute(Box<Access>),
    /// `object.&method` and `Type::method`.
    MethodPointer(Box<Access>),
    Call(Box<Call>),
    Index {
        target: Box<Node>,
        index: Box<Node>,
        is_safe: bool,
    },
    New {
        class: TypeName,
        arguments: Vec<Node>,
        body: Option<Arc<ClassDeclaration>>,
    },
    NewArray {
        element: TypeName,
        sizes: Vec<Node>,
    },
    Unary(Unary, Box<Node>),
    Binary(Binary, Box<Node>, Box<Node>),
    /// `as` converts more freely than a cast in parentheses.
    Cast {
        value: Box<Node>,
        class: TypeName,
        is_as: bool,
    },
    InstanceOf(Box<Node>, TypeName),
    /// A [`Kind::List`] target assigns element by element.
    Assign {
        target: Box<Node>,
        operator: Option<Binary>,
        value: Box<Node>,
    },
    Step {
        target: Box<Node>,
        is_increment: bool,
        is_prefix: bool,
    },
    Declare(Variable, Option<Box<Node>>),
    Destructure(Vec<Variable>, Box<Node>),
    /// Statements in a scope of their own.
    Block(Vec<Node>),
    /// Statements in the enclosing scope.
    Sequence(Vec<Node>),
    If {
        condition: Box<Node>,
        then: Box<Node>,
        otherwise: Option<Box<Node>>,
    },
    Loop(Box<Loop>),
    ForEach(Box<ForEach>),
    Switch(Box<Node>, Vec<Case>),
    Try {
        body: Box<Node>,
        catches: Vec<Catch>,
        finally: Option<Box<Node>>,
    },
    /// Closes the variable's value after the body.
    Using {
        variable: Variable,
        resource: Box<Node>,
        body: Box<Node>,
    },
    Return(Option<Box<Node>>),
    Break(Option<Name>),
    Continue(Option<Name>),
    Throw(Box<Node>),
    /// The node's span covers the condition.
    Assert(Box<Node>, Option<Box<Node>>),
    /// What only Kotlin has, with its operands.
    Intrinsic(Box<Intrinsic>, Vec<Node>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Navigation {
    Plain,
    /// `?.`
    Safe,
    /// `*.`
    Spread,
}

#[derive(Debug)]
pub struct Access {
    pub target: Node,
    /// Usually a [`Kind::Text`].
    pub name: Node,
    pub navigation: Navigation,
}

#[derive(Debug)]
pub struct Call {
    pub target: Option<Node>,
    /// Usually a [`Kind::Text`]. `this` and `super` call constructors.
    pub name: Node,
    /// Named arguments are gathered in a leading map.
    pub arguments: Vec<Node>,
    pub navigation: Navigation,
}

#[derive(Debug)]
pub struct Loop {
    pub label: Option<Name>,
    pub condition: Option<Node>,
    pub update: Vec<Node>,
    pub body: Node,
    /// `false` for `do … while`.
    pub tests_first: bool,
}

#[derive(Debug)]
pub struct ForEach {
    pub label: Option<Name>,
    pub variable: Variable,
    pub items: Node,
    pub body: Node,
}

#[derive(Debug)]
pub struct Case {
    /// `None` for `default`.
    pub pattern: Option<Node>,
    pub body: Vec<Node>,
}

#[derive(Debug)]
pub struct Catch {
    /// Empty if no type is given.
    pub classes: Vec<TypeName>,
    pub variable: Variable,
    pub body: Node,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Not,
    Negative,
    Positive,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Or,
    And,
    Elvis,
    Equal,
    NotEqual,
    Identical,
    NotIdentical,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Compare,
    In,
    NotIn,
    Find,
    Match,
    Range,
    ExclusiveRange,
    Plus,
    Minus,
    Multiply,
    Divide,
    Remainder,
    Power,
    LeftShift,
    RightShift,
    UnsignedRightShift,
    BitOr,
    BitXor,
    BitAnd,
    /// Java's `+`: a sum of numbers, and otherwise the two texts.
    Join,
    /// Java's `/`, which truncates between integers.
    Quotient,
    /// Java's `==`: the magnitude of numbers, and otherwise identity.
    Same,
}

impl Node {
    pub(crate) fn leaf(kind: Kind, span: Span) -> Node {
        Node { kind, span, height: 0 }
    }

    pub(crate) fn text(text: &str, span: Span) -> Node {
        Node::leaf(Kind::Text(text.into()), span)
    }

    pub(crate) fn name(name: &Name, span: Span) -> Node {
        Node::leaf(Kind::Name(name.clone()), span)
    }

    /// The string, if this is a literal one.
    pub fn as_text(&self) -> Option<&str> {
        if let Kind::Text(text) = &self.kind { Some(text) } else { None }
    }
}
