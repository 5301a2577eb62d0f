"""ROS bags and message types. Only these files need the extra `ros`, and only when used."""
