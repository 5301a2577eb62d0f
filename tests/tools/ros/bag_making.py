"""Small bags, written with rosbags alone."""

import functools
from pathlib import Path

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

EPOCH = 1_700_000_000
KINDS = ("ros1", "sqlite", "mcap", "bare mcap", "bare db3")


@functools.cache
def store_of(ros1):
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    if "tf2_msgs/msg/TFMessage" not in store.types:
        fields = "geometry_msgs/TransformStamped[] transforms"
        store.register(get_types_from_msg(fields, "tf2_msgs/msg/TFMessage"))
    return store


def build(store, name, given):
    """A message from nested dicts. What is not given is zero or empty."""
    values = {}
    for field, (node, detail) in store.fielddefs[name][1]:
        value = given.get(field)
        if node == Nodetype.NAME:
            value = build(store, detail, value or {})
        elif node == Nodetype.BASE:
            value = ("" if detail[0] == "string" else 0) if value is None else value
        elif detail[0][0] == Nodetype.NAME:
            value = [build(store, detail[0][1], item) for item in value or ()]
        else:
            value = np.array([0] * detail[1] if value is None else value, detail[0][1][0]).ravel()
        values[field] = value
    return store.types[name](**values)


def write_bag(messages, kind="mcap", name="drive"):
    """Each message is the seconds after EPOCH at which it came, its topic, type and fields."""
    ros1, path = kind == "ros1", Path(f"{name}.bag" if kind == "ros1" else name)
    store, connections = store_of(ros1), {}
    plugin = rosbag2.StoragePlugin["MCAP" if "mcap" in kind else "SQLITE3"]
    writer = (
        rosbag1.Writer(path) if ros1 else rosbag2.Writer(path, version=9, storage_plugin=plugin)
    )
    with writer:
        for time, topic, short, fields in sorted(messages, key=lambda entry: entry[0]):
            full = short.replace("/", "/msg/")
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, full, typestore=store)
            serialize = store.serialize_ros1 if ros1 else store.serialize_cdr
            data = serialize(build(store, full, fields), full)
            writer.write(connections[topic], EPOCH * 10**9 + round(time * 1e9), data)
    if kind.startswith("bare"):
        (file,) = path.glob(f"*.{kind.split()[1]}")
        return file.rename(file.name)
    return path


def read_bag(path):
    """By topic, the time of arrival and the message."""
    topics = {}
    with AnyReader([Path(path)], default_typestore=store_of(False)) as reader:
        for connection, time, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            topics.setdefault(connection.topic, []).append((time, message))
    return topics


def header(time, frame="", epoch=EPOCH):
    seconds, rest = divmod(epoch * 10**9 + round(time * 1e9), 10**9)
    return {"stamp": {"sec": seconds, "nanosec": rest}, "frame_id": frame}


def xyz(*values):
    return dict(zip("xyzw", values, strict=False))


def turned(roll=0.0, pitch=0.0, yaw=0.0):
    return xyz(*Rotation.from_euler("xyz", [roll, pitch, yaw]).as_quat())


def pose(x, y, theta):
    return {"position": xyz(x, y), "orientation": turned(yaw=theta)}


def link(time, parent, child, place=(), angles=(), topic="/tf"):
    transform = {"translation": xyz(*place), "rotation": turned(*angles)}
    fields = {"header": header(time, parent), "child_frame_id": child, "transform": transform}
    return time, topic, "tf2_msgs/TFMessage", {"transforms": [fields]}


def odometry(time, where, topic="/odom", child="base_link"):
    fields = {"header": header(time, "odom"), "child_frame_id": child}
    return time, topic, "nav_msgs/Odometry", {**fields, "pose": {"pose": pose(*where)}}


def scan(time, ranges, topic="/scan", frame="laser", first=-1.0, step=0.02, epoch=EPOCH):
    fields = {"angle_min": first, "angle_increment": step, "range_min": 0.05, "range_max": 8.0}
    about = {"header": header(time, frame, epoch), "ranges": ranges}
    return time + 0.01, topic, "sensor_msgs/LaserScan", {**fields, **about}
