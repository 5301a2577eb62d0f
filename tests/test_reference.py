"""The generated API reference. `make docs` builds the whole site, and checks its links."""

import dataclasses
import importlib
import logging
import shutil

import pytest
from mkdocs.config import load_config
from mkdocs.structure.files import Files

from covey.messages.declare import is_message_type
from covey.messages.sensors import LaserScan
from docs.generate import full, hooks, members, plain, public


def entry(page, name):
    """What the site says of a name, up to the end of its members."""
    path = next(n.path for n in public.homes().values() if n.name == name)
    return full.api_page(page).partition(f"::: {path}\n")[2].partition("</div>")[0]


def test_each_public_name_has_a_docstring():
    names = list(public.homes().values())
    for mission in public.missions():
        names += [name for kind in public.names_of_mission(mission) for name in kind]
    assert len(names) > 100
    assert [name.path for name in names if not public.docstring(name.definition)] == []


def test_each_method_of_the_core_classes_has_a_docstring():
    names = [*public.pages()["covey"]["covey"], *public.pages()["testing"]["covey.testing"]]
    methods = {
        f"{name.path}.{key}": method
        for name in names
        if isinstance(name.value, type)
        for key, method in members.methods(name.value).items()
    }
    assert "covey.Output.send" in methods
    assert [path for path, method in methods.items() if not public.docstring(method)] == []


def test_each_common_message_is_public():
    messages = {
        f"{value.__module__}.{value.__name__}"
        for module in public.modules("covey.messages")
        for value in vars(importlib.import_module(module.path)).values()
        if is_message_type(value)
    }
    assert "covey.messages.sensors.LaserScan" in messages
    assert sorted(messages - public.homes().keys()) == []


def test_the_plain_pages_give_a_messages_fields_and_no_instructions():
    pages = plain.texts()
    section = pages["messages.md"].partition("### [`LaserScan`]")[2].partition("##")[0]
    listed = [line[3:].partition(":")[0] for line in section.splitlines() if line.startswith("- `")]
    assert listed == [field.name for field in dataclasses.fields(LaserScan)]
    assert "- `ranges: NDArray[float32]` One for each beam." in section
    assert "- `mount: Pose = Pose()` The sensor's pose" in section
    assert not [page for page, text in pages.items() if ":::" in text or "covey/missions" in text]


def test_the_site_says_whether_a_message_expires():
    assert "It expires after 0.4 s" in entry("messages", "Velocity")
    assert "It does not expire" in entry("messages", "LaserScan")


def test_the_site_gives_an_actors_parameters_and_topics():
    text = entry("estimators", "Localizer")
    assert "| `particles` | <code>1 ≤ int ≤ 1000000</code> | `1000` |" in text
    assert '| Reads | `scan` | <code><autoref identifier="covey.messages.sensors.LaserScan"' in text
    assert "| Sends | `pose` |" in text


def test_members_of_a_private_base_show_once_and_not_under_each_subclass():
    for name in ("Actor", "Scenario"):
        assert f"::: covey.{name}.spawn\n" in entry("covey", name)
    assert "::: covey.Driver.run\n" in entry("covey", "Driver")
    assert "spawn" not in entry("covey", "Driver") + entry("soccer", "Attacker")


def test_the_build_warns_of_a_stale_page_and_names_the_command(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(plain, "FOLDER", tmp_path / "api")
    monkeypatch.setattr(public, "missions", list)  # Their pages would only take time.
    plain.write()
    assert plain.stale() == []
    shutil.move(tmp_path / "api/messages.md", tmp_path / "api/gone.md")
    (tmp_path / "api/covey.md").write_text("# covey\n")
    config = load_config(str(public.ROOT / "mkdocs.yml"))
    with caplog.at_level(logging.WARNING):
        config.plugins.on_files(Files([]), config=config)
    assert "(covey.md, gone.md, messages.md). Run `python -m docs.generate`" in caplog.text


@pytest.mark.parametrize(
    ("written", "built"),
    [
        ("[a](slam.md#limits)", "[a](slam.md#limits)"),
        ("[a](../../covey/missions)", "[a](../missions/README.md)"),
        ("[a](../../covey/errors.py#L3)", "[a](../source/covey/errors.py.md)"),
        ("[a](../../.ci/run)", "[a](../source/ci/run.md)"),
        ("[`InputError`](../../covey/errors.py)", "[`InputError`][covey.InputError]"),
        ("[the runtime](../../covey/runtime)", "the runtime"),
        ("[a](missing.md)", "[a](missing.md)"),
        ("```\nx[a](../../Makefile)\n```", "```\nx[a](../../Makefile)\n```"),
        ("`x[0]` and [a](../../Makefile)", "`x[0]` and [a](../source/Makefile.md)"),
    ],
)
def test_a_link_that_works_on_a_git_host_is_pointed_at_its_page_in_the_site(written, built):
    assert hooks.relinked(written, "docs/reference/page.md", []) == built
