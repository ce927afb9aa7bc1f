"""The direct path: reading, tick and command in one process, with no ROS between them."""
