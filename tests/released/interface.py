"""Describe a name or a command in plain data, so that it can be compared with what was released."""

import argparse
import dataclasses
import inspect
from importlib import import_module


def parameters(function):
    """{name: [kind, default]}, with each default as its repr, or None where one must be given."""
    return {
        name: [each.kind.name, None if each.default is each.empty else repr(each.default).split(" at 0x")[0]]
        for name, each in inspect.signature(function).parameters.items()
    }


def members(cls):
    """Each public member, with its parameters if it is a method."""
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    found = dict.fromkeys(fields) | {
        name: parameters(member) if inspect.isfunction(member) or inspect.ismethod(member) else None
        for name, member in inspect.getmembers(cls)
    }
    return {name: member for name, member in found.items() if not name.startswith("_")}


def flags(command):
    """{flag: its choices, or None}"""
    parser = argparse.ArgumentParser()
    import_module(f"swag.commands.{command}").add_arguments(parser)
    return {
        flag: action.choices and sorted(map(str, action.choices))
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }
