import json

import pytest

from covey import Actor, InputError, Output, message
from covey.deploy.deployment import prepare
from covey.deploy.document import open_target, parse_settings

HERE = "tests.deploy.test_teams"
TEAM = f"""
[vars]
rovers = 3
common = {{ gain = 2.0, name = "all" }}
[robots.rover]
count = "${{rovers}}"
[robots.rover.actors.motor]
type = "{HERE}:Motor"
params = "${{common}}"
"""
FIXED = TEAM.replace('"${rovers}"', "3")
LAMP = f'type = "{HERE}:Lamp"\n'


@message
class Turns:
    count: int


class Motor(Actor):
    gain: float = 1.0
    name: str = ""
    turns = Output(Turns)


class Lamp(Actor):
    pass


@pytest.fixture
def deploy(tmp_path):
    def deploy(text, *settings):
        (tmp_path / "team.toml").write_text(text)
        return prepare(open_target(str(tmp_path / "team.toml")), parse_settings(settings))

    return deploy


def parameters(deployment, key="gain"):
    return {actor.name: json.loads(actor.parameters).get(key) for actor in deployment.plan.actors}


@pytest.mark.parametrize("first", [True, False])
def test_a_member_changes_the_keys_that_it_names_and_keeps_the_teams_others(deploy, first):
    own = '[robots.rover2.actors.motor]\nparams.name = "${robot} is ${index} $${x}"\n'
    deployment = deploy(own + TEAM if first else TEAM + own)
    assert list(parameters(deployment, "name").values()) == ["all", "rover2 is 2 ${x}", "all"]
    assert list(parameters(deployment).values()) == [2, 2, 2]
    assert not deployment.warnings


def test_a_member_may_have_any_key_of_a_robot_or_an_actor(deploy):
    deployment = deploy(
        f"""{TEAM}
        [robots.rover1]
        enabled = false
        [robots.rover2]
        host = "far"
        essential = true
        process = "own"
        actors.motor.topics.turns = "/spin"
        [robots.rover3.actors]
        motor.enabled = false
        lamp.{LAMP}"""
    )
    plan = deployment.plan
    assert [actor.name for actor in plan.actors] == ["rover2.motor", "rover3.lamp"]
    assert (plan.processes, plan.essential, plan.topics) == (
        ("own", "rover3"),
        ("rover2",),
        ["/spin"],
    )
    assert deployment.layout.hosts == {"own": "far"}


def test_members_keys_pass_through_extends_and_outrank_a_later_files_team(deploy, tmp_path):
    (tmp_path / "base.toml").write_text(TEAM + "[robots.rover1.actors.motor]\nparams.gain = 5")
    deployment = deploy(
        """extends = "base.toml"
        robots.rover.actors.motor.params.gain = 3
        robots.rover3.actors.motor.params.gain = 7"""
    )
    assert list(parameters(deployment).values()) == [5, 3, 7]


@pytest.mark.parametrize(("order", "third"), [(1, 9), (-1, 8)])
def test_a_setting_outranks_the_file_and_the_settings_before_it(deploy, order, third):
    settings = ["rover.motor.gain=8", "rover3.motor.gain=9"][::order]
    deployment = deploy(TEAM + "[robots.rover2.actors.motor]\nparams.gain = 5", *settings)
    assert list(parameters(deployment).values()) == [8, 8, third]


def test_a_teams_setting_passes_over_a_member_whose_class_lacks_the_parameter(deploy):
    text = TEAM.replace('params = "${common}"', "") + "[robots.rover2.actors.motor]\n" + LAMP
    assert list(parameters(deploy(text, "rover.motor.gain=8")).values()) == [8, None, 8]


@pytest.mark.parametrize("own", ["motor]\nparams.gain = 5", "lamp]\n" + LAMP])
def test_a_setting_that_shrinks_the_team_takes_the_members_table_out_with_it(deploy, own):
    deployment = deploy(f"{TEAM}[robots.rover3.actors.{own}", "rovers=2")
    assert deployment.plan.processes == ("rover1", "rover2")
    assert not deployment.warnings


@pytest.mark.parametrize("name", ["rover33", "rover0", "rover02"])
def test_keys_for_a_member_that_there_never_is_do_not_pass_in_silence(deploy, name):
    own = f"[robots.{name}]\nactors.motor.params.gain = 5\n"
    with pytest.raises(InputError, match=f'robots.{name}: the team "rover" has a count of 3'):
        deploy(FIXED + own)
    assert "these keys are not used" in deploy(TEAM + own).warnings[0]
    assert not deploy(FIXED + own + "enabled = false").warnings


def test_a_whole_robot_numbered_beyond_the_team_is_a_robot_of_its_own(deploy):
    deployment = deploy(f'{TEAM}[robots.rover4.actors.motor]\ntype = "{HERE}:Motor"')
    assert parameters(deployment)["rover4.motor"] is None
    assert not deployment.warnings
    [warning] = deploy(TEAM + "[robots.rover33.actors.lamp]\n" + LAMP).warnings
    assert "a robot of its own" in warning


@pytest.mark.parametrize(
    ("own", "complaint"),
    [
        ("actors.moter.params.gain = 1", 'rover2.actors.moter: the team has no .* mean "motor"'),
        ("actors.motor.params.gian = 1", 'rover2.actors.motor: Motor has no parameter "gian"'),
        ('hots = "far"', 'robots.rover2: unknown key "hots"'),
        ("actors = 3", "robots.rover2.actors: expected a table"),
    ],
)
def test_a_mistake_is_placed_in_the_members_table(deploy, own, complaint):
    with pytest.raises(InputError, match=complaint):
        deploy(f"{TEAM}[robots.rover2]\n{own}")
