"""The humanoid and its soccer field, written out in MuJoCo's XML."""

import math
from itertools import pairwise

from covey.robots.earth import GRAVITY_M_S2
from covey.robots.humanoid import anatomy
from covey.robots.plane import Point
from covey.robots.soccer.field import BALL_RADIUS_M, Field

STEP_S = anatomy.CYCLE_S / 3
GOAL_HEIGHT_M = 0.8
BALL_KG = 0.1
ROLLING_FRICTION_M = 0.0065

_AXES = {"x": "1 0 0", "y": "0 1 0", "z": "0 0 1"}
_JOINTS = {joint.name: joint for joint in anatomy.JOINTS}
_GRASS, _WHITE, _ORANGE, _YELLOW = "0.13 0.5 0.16 1", "1 1 1 1", "1 0.4 0.03 1", "1 0.9 0.1 1"
# Bit 1 meets the floor, 2 the ball and the goals, 4 the other foot. Few pairs keep a step cheap.
_SOLID = 'contype="3" priority="1" friction="0.3"'  # Plastic slides on carpet; soles grip.


def scene_xml(field: Field | None = None) -> str:
    """With no field, the robot is alone on an endless floor."""
    servos = "".join(
        f'<position joint="{joint.name}" kp="{joint.servo.stiffness}"'
        f' forcerange="{-joint.servo.stall_nm} {joint.servo.stall_nm}"/>'
        for joint in anatomy.JOINTS
    )
    return f"""<mujoco model="covey humanoid">
<compiler angle="radian"/>
<option timestep="{STEP_S}" gravity="0 0 {-GRAVITY_M_S2}" cone="elliptic" tolerance="1e-6"/>
<statistic extent="1"/>
<visual>
  <headlight ambient="0.75 0.75 0.75" diffuse="0.3 0.3 0.3" specular="0 0 0"/>
  <quality shadowsize="0" offsamples="0" numslices="16" numstacks="10" numquads="1"/>
  <map znear="0.03" zfar="30"/>
  <global offwidth="1280" offheight="960"/>
</visual>
<default><geom contype="0" conaffinity="0" rgba="0.15 0.15 0.17 1" solref="0.01 1"/></default>
<worldbody>
  <geom name="floor" type="plane" size="0 0 1" conaffinity="1" group="3"/>
  {_robot()}
  {_pitch(field) if field else ""}
</worldbody>
<actuator>{servos}</actuator>
<sensor>
  <gyro site="imu"/>
  <touch site="left_sole"/><touch site="right_sole"/>
</sensor>
</mujoco>"""


def _hinge(name: str) -> str:
    """Back EMF is the joint's damping, which MuJoCo integrates implicitly."""
    joint = _JOINTS[name]
    return (
        f'<joint name="{name}" axis="{_AXES[joint.axis]}" damping="{joint.servo.damping}"'
        f' armature="{joint.servo.inertia}" range="{joint.limits[0]} {joint.limits[1]}"/>'
    )


def _limb(length: float, radius: float, mass: float) -> str:
    shape = f'type="capsule" fromto="0 0 0 0 0 {-length}" size="{radius}"'
    return f'<geom {shape} mass="{mass}" {_SOLID}/>'


def _leg(side: str, sign: int) -> str:
    long, wide = (size / 2 for size in anatomy.SOLE_M)
    sole = f'type="box" pos="0 0 {0.008 - anatomy.ANKLE_M}"'
    return f"""
<body pos="0 {sign * anatomy.HIP_M} 0">{_hinge(f"{side}_hip_yaw")}{_hinge(f"{side}_hip_roll")}
  <geom type="box" size="0.035 0.02 0.025" mass="0.28"/>
  <body>{_hinge(f"{side}_hip_pitch")}{_limb(anatomy.THIGH_M, 0.022, 0.17)}
    <body pos="0 0 {-anatomy.THIGH_M}">{_hinge(f"{side}_knee")}{_limb(anatomy.SHANK_M, 0.02, 0.17)}
      <body pos="0 0 {-anatomy.SHANK_M}">{_hinge(f"{side}_ankle_pitch")}
        <geom type="box" size="0.035 0.02 0.02" mass="0.27"/>
        <body name="{side}_foot">{_hinge(f"{side}_ankle_roll")}
          <geom {sole} size="{long} {wide} 0.008" mass="0.09" contype="5" conaffinity="4"/>
          <geom type="box" pos="0 0 -0.01" size="{long} {wide} 0.02" mass="0.01" contype="2"/>
          <site name="{side}_sole" {sole} size="{long + 0.005} {wide + 0.005} 0.014" group="4"/>
</body></body></body></body></body>"""


def _arm(side: str, sign: int) -> str:
    return f"""
<body pos="0 {sign * 0.105} 0.2">{_hinge(f"{side}_shoulder_pitch")}{_hinge(f"{side}_shoulder_roll")}
  {_limb(0.12, 0.017, 0.16)}
  <body pos="0 0 -0.12">{_hinge(f"{side}_elbow")}{_limb(0.14, 0.014, 0.07)}</body>
</body>"""


def _robot() -> str:
    ahead, above = anatomy.CAMERA_M
    view = 2 * math.degrees(math.atan(0.75 * math.tan(anatomy.CAMERA_VIEW_RAD / 2)))
    return f"""
<body name="trunk" pos="0 0 {anatomy.THIGH_M + anatomy.SHANK_M + anatomy.ANKLE_M}">
  <freejoint/><site name="imu" pos="0 0 0.05" group="4"/>
  <geom type="box" pos="-0.01 0 0.125" size="0.045 0.08 0.1" mass="1.66" {_SOLID}/>
  {_leg("left", 1)}{_leg("right", -1)}{_arm("left", 1)}{_arm("right", -1)}
  <body name="head" pos="0 0 {anatomy.NECK_M}">{_hinge("neck_pan")}{_hinge("neck_tilt")}
    <geom type="sphere" pos="-0.005 0 0.043" size="0.04" mass="0.3" {_SOLID}/>
    <camera name="eye" pos="{ahead} 0 {above}" xyaxes="0 -1 0 0 0 1" fovy="{view}"/>
  </body>
</body>"""


def _line(start: Point, end: Point, width: float, overhang: float) -> str:
    (x0, y0), (x1, y1) = start, end
    return (
        f'<geom type="plane" pos="{(x0 + x1) / 2} {(y0 + y1) / 2} 0.001" rgba="{_WHITE}"'
        f' size="{math.dist(start, end) / 2 + overhang} {width / 2} 1"'
        f' euler="0 0 {math.atan2(y1 - y0, x1 - x0)}"/>'
    )


def _markings(field: Field) -> list[str]:
    end, side, radius = field.length / 2, field.width / 2, field.circle_radius
    paths = [
        [(end, side), (-end, side), (-end, -side), (end, -side), (end, side)],
        [(0.0, -side), (0.0, side)],
    ]
    for sign in (1, -1):
        for depth, width in field.boxes:
            near, far, half = sign * end, sign * (end - depth), width / 2
            paths.append([(near, half), (far, half), (far, -half), (near, -half)])
        mark = sign * (end - field.penalty_mark)
        paths += [[(mark - 0.1, 0.0), (mark + 0.1, 0.0)], [(mark, -0.1), (mark, 0.1)]]
    angles = [math.tau * n / 24 for n in range(25)]
    circle = [(radius * math.cos(angle), radius * math.sin(angle)) for angle in angles]
    width = field.line_width
    straight = [_line(*pair, width, width / 2) for path in paths for pair in pairwise(path)]
    return straight + [_line(*pair, width, overhang=0.004) for pair in pairwise(circle)]


def _pitch(field: Field) -> str:
    end, post = field.length / 2, field.goal_width / 2
    bars = [(x, y, 0.0, x, y, GOAL_HEIGHT_M) for x, y in field.posts]
    bars += [(x, -post, GOAL_HEIGHT_M, x, post, GOAL_HEIGHT_M) for x in (end, -end)]
    goals = "".join(
        f'<geom type="cylinder" fromto="{" ".join(map(str, bar))}" size="{field.post_radius}"'
        f' rgba="{_YELLOW}" conaffinity="2"/>'
        for bar in bars
    )
    return f"""
<geom type="plane" size="{end + field.border} {field.width / 2 + field.border} 1" rgba="{_GRASS}"/>
{"".join(_markings(field))}{goals}
<body name="ball" pos="0 0 {BALL_RADIUS_M}"><freejoint/>
  <geom name="ball" size="{BALL_RADIUS_M}" mass="{BALL_KG}" rgba="{_ORANGE}" contype="2"
    conaffinity="2" priority="2" condim="1" solref="0.04 0.25"/>
</body>
</worldbody><contact>
  <pair geom1="floor" geom2="ball" condim="6" solref="0.01 1"
    friction="0.6 0.6 0.005 {ROLLING_FRICTION_M} {ROLLING_FRICTION_M}"/>
</contact><worldbody>"""
