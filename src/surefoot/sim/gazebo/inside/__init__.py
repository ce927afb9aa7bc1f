"""What runs inside Gazebo's server. That has a Python of its own, so these modules need only the standard library."""
