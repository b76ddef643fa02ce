"""Finds the places where source code asks which kind of ground it has."""

import ast
import re

KINDS = {"route", "site"}
# Members of `Ground` whose values differ by kind. Code may show them or size arrays by them.
RESTRICTED = {"axes", "noun", "terms", "description"}
_REFLECTION = {"isinstance", "issubclass", "type", "hasattr", "getattr", "vars", "dir"}
_CONVERSIONS = {"bool", "int", "float", "str", "len", "abs", "min", "max", "tuple", "list"}
_GROUND = re.compile(r"(^|_)ground$")
_POSITION = re.compile(r"(^|_)(position|knot)$")
_ROWS = re.compile(r"(^|_)(knots|paths?|way|trajectory|trajectories|positions)$")
_FUNCTIONS = ast.FunctionDef, ast.AsyncFunctionDef


def questions(source):
    """The sorted lines of `source` that ask for the ground's kind, as "number: code"."""
    tree = ast.parse(source)
    scopes = [tree, *(node for node in ast.walk(tree) if isinstance(node, _FUNCTIONS))]
    lines = {node.lineno for scope in scopes for node in _Scope(scope).offences()}
    return [f"{line}: {source.splitlines()[line - 1].strip()}" for line in sorted(lines)]


class _Scope:
    """A module or function, with the local names that stand for a ground or reveal its kind."""

    def __init__(self, scope):
        self.nodes, self.grounds, self.clues = list(ast.walk(scope)), set(), set()
        is_function = isinstance(scope, _FUNCTIONS)
        bindings = list(_bindings(self.nodes if is_function else scope.body))
        for node in self.nodes if is_function else ():
            if isinstance(node, ast.arg) and node.annotation:
                annotation = ast.unparse(node.annotation).strip("'")
                if annotation == "Ground":
                    self.grounds.add(node.arg)
                elif (node.arg, annotation) in (("axes", "int"), ("noun", "str")):
                    self.clues.add(node.arg)
        for _ in bindings:  # each pass follows one more step of a chain of aliases
            known = len(self.grounds) + len(self.clues)
            self.grounds |= {name for name, value in bindings if self.is_ground(value)}
            self.clues |= {name for name, value in bindings if self.reveals_kind(value)}
            if len(self.grounds) + len(self.clues) == known:
                break

    def offences(self):
        for node in self.nodes:
            if _imports_a_kind(node) or self.reflects(node):
                yield node
            yield from filter(self.reveals_kind, _decided_on(node))
        called = {node.func for node in self.nodes if isinstance(node, ast.Call)}
        for node in self.nodes:
            narrows = isinstance(node, ast.Attribute) and node.attr in KINDS
            if narrows and node not in called and _name(node.value) != "self":
                yield node

    def is_ground(self, node):
        if isinstance(node, ast.NamedExpr):
            return self.is_ground(node.value)
        if isinstance(node, ast.Name) and node.id in self.grounds:
            return True
        return bool(_GROUND.search(_name(node)))

    def reflects(self, node):
        """Whether the node inspects the type of a ground, or of a position."""
        match node:
            case ast.Call(func=ast.Name(id=function), args=[subject, *others]):
                if function == "getattr" and others and _text(others[0]) in KINDS | RESTRICTED:
                    return True
                inspected = self.is_ground(subject) or _POSITION.search(_name(subject))
                return function in _REFLECTION and bool(inspected)
            case ast.Attribute(value=subject, attr="__class__" | "__dict__" | "__module__"):
                return self.is_ground(subject)
            case ast.Match(subject=subject):
                return self.is_ground(subject)
        return False

    def reveals_kind(self, node):
        """Whether the expression's value tells one kind of ground from another."""
        match node:
            case ast.Name(id=name):
                return name in self.clues
            case ast.Attribute(value=array, attr="ndim" | "size") if _POSITION.search(_name(array)):
                return True
            case ast.Attribute(value=array, attr="ndim"):
                return bool(_ROWS.search(_name(array)))
            case ast.Attribute(value=owner, attr="description"):
                return self.is_ground(owner)
            case ast.Attribute(value=owner, attr=member):
                return member in RESTRICTED or self.reveals_kind(owner)
            case ast.Subscript(value=ast.Attribute(value=array, attr="shape"), slice=axis):
                return ast.unparse(axis) != "0" and bool(_ROWS.search(_name(_unindexed(array))))
            case ast.Call(func=function, args=[value]) if _name(function) in (
                "len",
                "ndim",
                "size",
            ):
                is_row = isinstance(value, ast.Subscript) and _is_row_of_knots(value)
                return is_row or bool(_POSITION.search(_name(value))) or self.reveals_kind(value)
            case ast.Call(func=ast.Name(id=function), args=values):
                return function in _CONVERSIONS and any(map(self.reveals_kind, values))
            case ast.Call(func=ast.Attribute(value=owner)) | ast.Subscript(value=owner):
                return self.reveals_kind(owner)
            case ast.BinOp(left=left, right=right):
                return self.reveals_kind(left) or self.reveals_kind(right)
            case ast.NamedExpr(value=value) | ast.UnaryOp(operand=value):
                return self.reveals_kind(value)
        return False


def _imports_a_kind(node):
    match node:
        case ast.Import(names=aliases):
            names = [alias.name for alias in aliases]
        case ast.ImportFrom(module=module, names=aliases):
            names = [f"{module}.{alias.name}" for alias in aliases]
        case ast.Call(func=function, args=[name, *_]) if _name(function) == "import_module":
            names = [_text(name)]
        case _:
            return False
    return any(
        name.startswith("persmon_ros.") and KINDS & set(name.lower().split(".")) for name in names
    )


def _decided_on(node):
    """The expressions by which the node chooses: comparisons, conditions and indices."""
    match node:
        case ast.Compare(left=left, ops=[ast.Eq() | ast.NotEq()], comparators=[right]) if _is_size(
            left
        ) and _is_size(right):
            return []  # checks that an array has the right size
        case ast.Compare(left=left, comparators=others):
            return [left, *others]
        case (
            ast.If(test=test) | ast.IfExp(test=test) | ast.While(test=test) | ast.Assert(test=test)
        ):
            return [test]
        case ast.BoolOp(values=tests) | ast.comprehension(ifs=tests):
            return tests
        case ast.UnaryOp(op=ast.Not(), operand=test) | ast.Match(subject=test):
            return [test]
        case ast.Call(func=function, args=[test, *_]) if _name(function) in ("bool", "get"):
            return [test]
        case ast.Subscript(slice=index):
            return index.elts if isinstance(index, ast.Tuple) else [index]
    return []


def _bindings(nodes):
    """Pairs of a name and the expression that is assigned to it."""
    for node in nodes:
        if isinstance(node, (ast.Assign, ast.AnnAssign, ast.NamedExpr)) and node.value:
            for target in getattr(node, "targets", None) or [node.target]:
                pairs = [(target, node.value)]
                if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
                    pairs = zip(target.elts, node.value.elts)
                yield from ((name.id, value) for name, value in pairs if isinstance(name, ast.Name))


def _is_size(node):
    return bool(re.search(r"\blen\(|\.shape\b|\baxes\b", ast.unparse(node)))


def _is_row_of_knots(node):
    return _name(node.value).endswith("knots") and isinstance(
        node.slice, (ast.Constant, ast.UnaryOp)
    )


def _unindexed(node):
    return _unindexed(node.value) if isinstance(node, ast.Subscript) else node


def _name(node):
    """The last word of a dotted name, or "" for any other expression."""
    return getattr(node, "id", None) or getattr(node, "attr", "")


def _text(node):
    """The constant parts of a string or an f-string."""
    parts = (part.value for part in ast.walk(node) if isinstance(part, ast.Constant))
    return "".join(part for part in parts if isinstance(part, str))
