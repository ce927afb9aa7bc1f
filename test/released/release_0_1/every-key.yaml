format_version: 1
xacro_arguments: {}
package_paths: [.]
imu_link: imu_link
forward: [1, 0, 0]
up: [0, 0, 1]
feet:
  - link: l_sole
    sole: [[0.11, 0.04, 0], [-0.11, 0.04, 0], [-0.11, -0.04, 0], [0.11, -0.04, 0]]
  - link: r_sole
stance: {extension: 0.9, width: 0.22}
joints:
  l_knee: {effort: 250, speed: 12}
  l_elbow: {standing: -1.2}
  neck_pitch: {active: true, lower: -0.5, upper: 0.4}
settings: {friction: 0.45}
