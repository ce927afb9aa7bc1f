# A config for the shipped humanoid. Only format_version is required: what is left out is found in the URDF.
# Try it with `surefoot check humanoid --config example.yaml`. docs/robots.md describes every key.
format_version: 1

imu_link: imu_link

# Directions in the root link's frame.
forward: [1, 0, 0]
up: [0, 0, 1]

# A sole is its corners in the link's frame, m. These are a little smaller than the shoes.
feet:
  - link: l_sole
    sole: [[0.12, 0.045, 0], [-0.12, 0.045, 0], [-0.12, -0.045, 0], [0.12, -0.045, 0]]
  - link: r_sole
    sole: [[0.12, 0.045, 0], [-0.12, 0.045, 0], [-0.12, -0.045, 0], [0.12, -0.045, 0]]

stance:
  extension: 0.9  # hip to ankle, as a part of the leg's reach
  width: 0.22  # between the soles' centres, m

joints:
  l_knee: {effort: 250, speed: 12}
  r_knee: {effort: 250, speed: 12}
  l_elbow: {standing: -1.2}
  r_elbow: {standing: -1.2}
  neck_pitch: {active: true, lower: -0.5, upper: 0.5}

# `surefoot check humanoid --settings` lists them all.
settings:
  friction: 0.5
