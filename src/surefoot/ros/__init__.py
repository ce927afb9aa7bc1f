"""Thin ROS 2 nodes and message conversion. The only package that imports rclpy."""
