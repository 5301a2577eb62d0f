from covey.messages.geometry import Pose
from covey.missions.assembly.drawing import show_factory
from covey.missions.assembly.messages import JobStatus, TrueBase, TrueFactory
from tests.tools.dashboard.showing import Shown


def test_a_base_wears_the_letter_of_its_kind_and_a_follower_has_a_ring():
    bases = TrueBase("spar_carrier1", Pose()), TrueBase("rib_catcher1", Pose(2.0), following=True)
    shown = Shown(("/world/true_factory", TrueFactory(0.0, bases, ())), by=show_factory)
    assert [body["badge"] for body in shown.shapes("body")] == ["S", "C"]
    assert shown.places("ring") == [(2.0, 0.0)]


def test_the_timeline_counts_the_ribs_and_tells_a_failure():
    jobs = JobStatus(1, 2, (), ()), JobStatus(1, 3, (), (), failure="no carrier is left")
    shown = Shown(*(("/leader/status", job) for job in jobs), by=show_factory)
    assert shown.lanes == [[("2 ribs", ""), ("3 ribs", "no carrier is left")]]
