"""ROS bags, into Covey logs and out of them."""
