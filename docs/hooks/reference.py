"""MkDocs hook: fill the pages of commands and public names from the code."""

import importlib
import inspect
import re

import click

from rhotau.harness.cli import main

PACKAGES = ("problems", "algorithms", "harness", "results", "reports")


def command_help(command, parent, name):
    context = click.Context(command, parent, name, terminal_width=100, max_content_width=100)
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    for child in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from command_help(command.get_command(context, child), context, child)


def signature(name, thing):
    """The call as a user writes it, without annotations."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:
        return name
    plain = [own.replace(annotation=own.empty) for own in parameters if not own.name.startswith("_")]
    return name + re.sub(r"<(?:function|class) '?(?:\w+\.)*(\w+)[^>]*>", r"\1", str(inspect.Signature(plain)))


def described(name, thing):
    return f"```python\n{signature(name, thing)}\n```\n\n```text\n{inspect.getdoc(thing)}\n```\n"


def public_names():
    for package in PACKAGES:
        module = importlib.import_module(f"rhotau.{package}")
        yield f"## rhotau.{package}\n\n{module.__doc__}\n"
        for name in module.__all__:
            thing = getattr(module, name)
            yield f"### {name}\n\n{described(name, thing)}"
            for member, value in vars(thing).items() if inspect.isclass(thing) else ():
                is_method = isinstance(value, classmethod | property) or inspect.isfunction(value)
                if is_method and value.__doc__ and not member.startswith("_"):
                    call = f"{name}.{member}"
                    call = call if isinstance(value, property) else signature(call, getattr(thing, member))
                    call = re.sub(r"\(self(, )?", "(", call)
                    yield f"`{call}`\n\n```text\n{inspect.cleandoc(value.__doc__)}\n```\n"


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri == "commands.md":
        return "\n".join([markdown, *command_help(main, None, "bench")])
    if page.file.src_uri == "api.md":
        return "\n".join([markdown, *public_names()])
    # GitHub needs a bar in a table's code escaped, and Python-Markdown would show the backslash.
    return re.sub(r"(?m)^\|.*", lambda row: re.sub(r"`[^`]*`", unescaped, row[0]), markdown)


def unescaped(code):
    return code[0].replace("\\|", "|")
