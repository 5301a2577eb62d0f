"""Logs, plots and the dashboard know a type by its name alone."""

import importlib
import pkgutil
from collections import Counter

import covey.messages
import covey.missions
from covey.messages.declare import is_message_type


def modules_of(package):
    found = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    return [importlib.import_module(module.name) for module in found]


def repeated(names):
    return [name for name, count in Counter(names).items() if count > 1]


def bundled_types():
    return [
        name
        for module in (*modules_of(covey.messages), *modules_of(covey.missions))
        for name, thing in vars(module).items()
        if isinstance(thing, type)
        and thing.__module__ == module.__name__
        and is_message_type(thing)
    ]


def test_no_two_bundled_types_share_a_name():
    assert "LaserScan" in bundled_types()
    assert repeated(bundled_types()) == []
