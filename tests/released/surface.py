"""Describe what a release offers, in a form that later releases are held to."""

import ast
import importlib
import inspect
import json
import re
from functools import reduce

import typer


def resolve(path):
    """The object at "module:attribute.attribute"."""
    module, _, attributes = path.partition(":")
    names = list(filter(None, attributes.split(".")))
    return reduce(getattr, names, __import__(module, fromlist=names[:1] or ["__name__"]))


def code_cells(notebook, tag=None):
    cells = [cell for cell in json.loads(notebook)["cells"] if cell["cell_type"] == "code"]
    return ["".join(cell["source"]) for cell in cells if tag is None or tag in cell["metadata"].get("tags", [])]


def parameters(notebook):
    (cell,) = code_cells(notebook, "parameters")
    return {line.targets[0].id: ast.unparse(line.value) for line in ast.parse(cell).body}


def names_used(notebook):
    """What a notebook imports from cismr, and the attributes that it takes from those."""
    tree, bound = ast.parse("\n".join(code_cells(notebook))), {"cismr": "cismr:"}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("cismr"):
            bound |= {alias.asname or alias.name: f"{node.module}:{alias.name}" for alias in node.names}
    found = set(bound.values())
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and (chain := re.fullmatch(r"(\w+)\.([\w.]+)", ast.unparse(node))):
            found |= {f"{bound[chain[1]]}.{chain[2]}".replace(":.", ":")} if chain[1] in bound else set()
    return found


def names_documented(page):
    found = set()
    for kind, path in re.findall(r"auto(function|class|module):: ([\w.]+)", page):
        if kind == "module":
            module = importlib.import_module(path)
            own = [name for name, value in vars(module).items() if getattr(value, "__module__", None) == path]
            found |= {f"{path}:{name}" for name in getattr(module, "__all__", own) if name[0] != "_"}
        else:
            found.add(":".join(path.rsplit(".", 1)))
    return found


def arguments(function):
    """Each as "name", or "name=default", after a "*" if it can be given by keyword only."""
    if not (inspect.isfunction(function) or inspect.ismethod(function) or inspect.isclass(function)):
        return []
    if inspect.isclass(function) and issubclass(function, Exception):
        return []
    marks = {inspect.Parameter.KEYWORD_ONLY: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return [
        f"{marks.get(each.kind, '')}{name}{'' if each.default is each.empty else f'={each.default!r}'}"
        for name, each in inspect.signature(function).parameters.items()
    ]


def with_members(path):
    value = resolve(path)
    members = [name for name in vars(value) if name[0] != "_"] if inspect.isclass(value) else []
    return [path, *(f"{path}.{name}" for name in members)]


def flags():
    commands = typer.main.get_command(resolve("cismr.cli:app")).commands
    return {name: sorted(flag for each in command.params for flag in each.opts) for name, command in commands.items()}


def keys(content, prefix=""):
    """The path of every key in a JSON document."""
    if isinstance(content, list):
        return {key for item in content for key in keys(item, prefix)}
    if isinstance(content, dict):
        return {key for name, item in content.items() for key in (prefix + name, *keys(item, f"{prefix}{name}/"))}
    return set()
