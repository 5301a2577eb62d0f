"""Input that would grow without bound is refused before it does."""

import json
import resource
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey import InputError
from covey.deploy import wiring
from covey.deploy.deployment import prepare, read_setting
from covey.deploy.document import Text, open_target, parse_settings
from covey.deploy.faults import parse_fault
from covey.deploy.layout import lay_out
from covey.deploy.toml_text import parse_toml
from covey.tools.projects.starter import starter, write_project

ACTOR = '[robots.r.actors.a]\ntype = "m:A"\n'
TEAM = "[robots.r]\ncount = 10000\n" + ACTOR
DOTS = "a." * 30_000 + "a"
TEXT = f'[vars]\nv = "{"x" * 400_000}"\n'
LIST = f"[vars]\nv = [{'1,' * 3000}]\n"
TABLE = f"[vars]\nv = {{ inner = [{'1,' * 3000}] }}\n"
SPLICED = '"' + "${v}" * 100_000 + '"\n'
USES = "[" + '"${v}",' * 1000 + "]\n"
THOUSAND = "[robots.r]\ncount = 1000\n" + ACTOR
FILES = {
    "key": (f"{DOTS} = 1", "32 levels"),
    "quoted key": ("\n" + "\"a\" . 'b'." * 15_000 + "c = 1", "line 2: nests deeper"),
    "header": (f"[{DOTS}]", "32 levels"),
    "array header": (f"[[{DOTS}]]", "32 levels"),
    "inline table": (f"x = {{ {DOTS} = 1 }}", "32 levels"),
    "header and key": (f"[{'a.' * 20}a]\n{'a.' * 20}a = 1", "32 levels"),
    "deep variable": (f"[vars]\nv = {'[' * 200}{']' * 200}", "32 levels"),
    "many keys": ("".join(f"k{n}{'.a' * 30} = 1\n" for n in range(5000)), "100,000 dots"),
    "integer": (f"x = 0x{'f' * 9000}", "400 digits"),
    "spliced": (f"{TEXT}{ACTOR}params.p = {SPLICED}", "robots.r: .* characters"),
    "spliced in run": (f"{TEXT}[run]\nplot = {SPLICED}", "run: .* characters"),
    "spliced in count": (f"{TEXT}[robots.r]\ncount = {SPLICED}", "characters"),
    "text in a list": (f"{TEXT}{ACTOR}params.p = {USES}", "characters"),
    "list in a list": (f"{LIST}{ACTOR}params.p = {USES}", "2,000,000 values"),
    "table for a team": (TABLE + TEAM + 'params.p = "${v}"', "2,000,000 values"),
    "list for a team": (f"{TEAM}params.p = [{'[],' * 300}]", "2,000,000 values"),
    "network": (f"network = [{'{},' * 3000}]\n{THOUSAND}", "network: .* values"),
    "faults": (THOUSAND + '[[faults]]\nkind="crash"\nprocess="*"\n' * 3000, "faults: .* values"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_past_a_limit_is_refused(tmp_path, name):
    text, complaint = FILES[name]
    (tmp_path / "team.toml").write_text(text)
    with pytest.raises(InputError, match=f"team.toml: .*{complaint}"):
        prepare(open_target(str(tmp_path / "team.toml")))


@pytest.mark.parametrize(
    "arguments",
    [
        ("check", "key.toml"),
        ("check", "spliced.toml"),
        ("sim", "team.toml", "--fault", f"{DOTS}=1"),
        ("sweep", "team.toml", "--seeds", "0", "--vary", f"x={{{DOTS}=1}},1"),
        ("send", "/topic", f"x={{{DOTS}=1}}"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_refusal_is_one_short_line_even_with_little_memory(covey, team, tmp_path, arguments):
    team(a=["Counter"])
    for name in ("key", "spliced"):
        (tmp_path / f"{name}.toml").write_text(FILES[name][0])
    done = covey(
        *arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "32 levels" in done.stderr or "the limit" in done.stderr
    assert len(done.stderr) < 1000


def test_typed_values_have_the_same_limits():
    with pytest.raises(InputError, match=r"speed=.* 32 levels"):
        parse_settings([f"speed={{{DOTS}=1}}"])
    with pytest.raises(InputError, match="32 levels"):
        read_setting(list, Text("[" * 100 + "]" * 100))
    with pytest.raises(InputError, match="32 levels"):
        parse_fault(f"kind='crash' }}\n[{DOTS}]\nx = {{")
    with pytest.raises(InputError, match=r"--set r: .* characters"):
        lay_out(tomllib.loads(TEAM), parse_settings(["r.a.p=" + "x" * 10_000]))


@pytest.mark.parametrize("text", [DOTS, f"1\n{DOTS} = 1"], ids=["word", "lines"])
def test_typed_text_with_many_dots_stays_text(text):
    assert parse_settings([f"x={text}"])["x"].parsed() == text


def test_what_is_just_within_the_limits_is_read():
    for text in ("a." * 31 + "a = 1", f"x = [{'1.5, ' * 500}]", f"# {DOTS}\nx = '{DOTS}'"):
        assert parse_toml(text) == tomllib.loads(text)
    with pytest.raises(InputError, match="32 levels"):
        parse_toml("a." * 32 + "a = 1")
    route = f"[vars]\nv = [{'[1.0, 2.0],' * 60}]\n"
    assert len(lay_out(tomllib.loads(route + TEAM + 'params.p = "${v}"'), {}).actors) == 10_000


@given(
    st.lists(st.sampled_from(["'", '"', "\\", "#", "\n", "a." * 40]), max_size=8).map("".join),
    st.sampled_from(["'", '"', "'''", '"""', None]),
)
def test_no_string_hides_a_long_key_or_is_taken_for_one(content, quote):
    text = f"x = {quote}{content}{quote}" if quote else f"x = {json.dumps(content)}"
    try:
        expected = tomllib.loads(text)
    except ValueError:
        return
    assert parse_toml(text) == expected
    with pytest.raises(InputError, match=r"line \d+: nests deeper"):
        parse_toml(f"{text}\n{'b.' * 40}b = 1")


@pytest.mark.parametrize(("files", "padding"), [(33, 0), (6, 900_000)])
def test_a_chain_of_files_has_a_limit(tmp_path, files, padding):
    for n in range(files):
        base = f'extends = "{n - 1}.toml"' if n else ""
        (tmp_path / f"{n}.toml").write_text(f"{base}\nvars.v{n} = 1\n#{'x' * padding}")
    assert len(open_target(str(tmp_path / f"{files - 3}.toml")).tables["vars"]) == files - 2
    with pytest.raises(InputError, match="a chain has at most 32 files"):
        open_target(str(tmp_path / f"{files - 1}.toml"))


def test_connections_have_a_limit(monkeypatch, tmp_path):
    write_project(starter(), tmp_path)
    document = open_target(str(tmp_path / "team.toml"))
    actors = prepare(document).plan.actors
    connections = sum(len(reader.sources) for actor in actors for reader in actor.inputs)
    monkeypatch.setattr(wiring, "MAX_CONNECTIONS", connections // 2)
    with pytest.raises(InputError, match="connections from an output to an input"):
        prepare(document)
