"""From a URDF to a Robot: legs, soles, IMU, stance and size-scaled settings."""
