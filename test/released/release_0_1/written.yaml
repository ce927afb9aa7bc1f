format_version: 1
imu_link: imu_link

# Directions in the root link's frame.
forward: [1.0, 0.0, 0.0]
up: [0.0, 0.0, 1.0]

# A sole is its corners in the link's frame, m.
feet:
  - link: l_sole
    sole:
      - [-0.11, -0.04, 0.0]
      - [0.11, -0.04, 0.0]
      - [0.11, 0.04, 0.0]
      - [-0.11, 0.04, 0.0]
  - link: r_sole
    sole:
      - [-0.13, -0.05, 0.0]
      - [0.13, -0.05, 0.0]
      - [0.13, 0.05, 0.0]
      - [-0.13, 0.05, 0.0]

stance:
  extension: 0.9  # hip to ankle, as a part of the leg's reach
  width: 0.22  # centre to centre, m

joints:
  l_knee: {effort: 250.0, speed: 12.0}
  l_elbow: {standing: -1.2}
  neck_pitch: {active: true, lower: -0.5, upper: 0.4}

settings:
  friction: 0.45  # Friction coefficient that the controller relies on.
